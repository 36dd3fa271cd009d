"""One `[[sources]]` entry, with its branches already chosen."""

import math
from itertools import cycle, product
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from psha.errors import likely_slip, nearest
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import (
    DEEPEST_KM,
    Depth,
    Dip,
    Latitude,
    Listed,
    Longitude,
    NotNegative,
    OrNone,
    Pair,
    Positive,
    Rake,
    Schema,
    by_type,
    normalised,
    validate,
    within,
)
from psha.job.keys.features import FromLayer
from psha.job.sources.fault_systems import FaultSystemEntry, read_fault_system
from psha.job.sources.faults import FaultEntry, RupturesEntry, read_fault, read_ruptures
from psha.job.sources.grids import read_grid
from psha.job.sources.groups import ClusterEntry, ExclusiveEntry, GroupEntry, Grouping, NegativeBinomialEntry
from psha.job.sources.recurrence import read_recurrence
from psha.job.sources.rupture_keys import ENTRY_KEYS, Sized
from psha.job.sources.surfaces import HIGHEST_KM
from psha.job.sources.usgs_types import ByLength, UsgsFaultEntry, UsgsGridEntry
from sources import sphere
from sources.distributed import DistributedSeismicity, Distribution, Plane
from sources.geometry import Geometry, Union, single_point
from sources.occurrence import OccurrenceProbabilities
from sources.source import SeismicSource
from sources.zone import Zone

MOST_PLANES = 10_000
LIMITS = {
    "depth_km": (0, DEEPEST_KM, "km"),
    "strike": (0, 360, "degrees"),
    "dip": (1, 90, "degrees"),
    "rake": (-180, 180, "degrees"),
}


class Values(Schema):
    """An aleatory distribution. One number stands for that number with a probability of 1."""

    values: Annotated[list[float], Field(min_length=1, max_length=1000)]
    probabilities: list[NotNegative]

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.values) != len(self.probabilities):
            raise ValueError(
                f"there are {len(self.values)} values and {len(self.probabilities)} probabilities. "
                "Give one for each"
            )
        normalised(self.probabilities, "probabilities")
        return self

    def pairs(self) -> Distribution:
        pairs = zip(self.values, normalised(self.probabilities), strict=True)
        return tuple(sorted(pair for pair in pairs if pair[1] > 0))


def _distribution(value: Any) -> Any:
    return value if isinstance(value, dict) else {"values": [value], "probabilities": [1.0]}


Aleatory = Annotated[Values, BeforeValidator(_distribution)]


class PlaneTable(Schema):
    strike: Annotated[float, Field(ge=0, le=360)]
    dip: Dip
    rake: Rake
    probability: NotNegative = 1.0


class DistributedEntry(Sized):
    """The keys of distributed seismicity. Strike, dip and rake are independent unless `planes` is given."""

    rupture: Literal["point", "finite"] = "point"
    depth_km: Aleatory
    strike: Aleatory | None = None
    dip: Aleatory | None = None
    rake: Aleatory | None = None
    planes: Annotated[list[PlaneTable], Field(min_length=1, max_length=1000)] | None = None
    # Under a volcano, the layer can start above the datum.
    upper_depth_km: Annotated[float, within(HIGHEST_KM, DEEPEST_KM)] = 0.0
    lower_depth_km: OrNone[Depth] = None
    # One share of the rupture's width for all the values of depth_km, or one for each.
    hypocentre_down_dip: Listed[Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=list)
    recentre_hypocentre: bool = False

    @field_validator(*LIMITS)
    @classmethod
    def _in_range(cls, given: Values, info: Any) -> Values:
        low, high, unit = LIMITS[info.field_name]
        for value in given.values:
            if not low <= value <= high:
                hint = likely_slip(info.field_name, value, low, high)
                raise ValueError(f"{value:g} is out of range. Give {low} to {high} {unit}{hint}")
        return given

    def rupture_set(self, geometry: Geometry, key: str, reading: Reading) -> DistributedSeismicity:
        if self.rupture == "point":
            unused = "upper_depth_km", "lower_depth_km", "hypocentre_down_dip", "recentre_hypocentre"
            self.note_unused(unused, key, 'rupture = "point"', reading)
            return DistributedSeismicity(geometry, self.depth_km.pairs(), self._planes())
        layer_km = self.upper_depth_km, math.inf if self.lower_depth_km is None else self.lower_depth_km
        return DistributedSeismicity(
            geometry,
            self.depth_km.pairs(),
            self._planes(),
            self.rupture_size,
            layer_km,
            self._down_dip(),
            self.recentre_hypocentre,
        )

    def _down_dip(self) -> tuple[float, ...]:
        """The share of each depth, in the order of the depths' `pairs`."""
        shares, depths = self.hypocentre_down_dip, self.depth_km
        if len(shares) not in (0, 1, len(depths.values)):
            raise ValueError(
                f"hypocentre_down_dip has {len(shares)} shares for {len(depths.values)} depths. "
                "Give one, or one for each"
            )
        each = zip(depths.values, depths.probabilities, cycle(shares))
        return tuple(share for _, probability, share in sorted(each) if probability > 0)

    def _planes(self) -> tuple[Plane, ...]:
        if self.planes is None:
            given = ((self.strike, None), (self.dip, 90.0), (self.rake, 0.0))
            each: list[Any] = [values.pairs() if values else ((usual, 1.0),) for values, usual in given]
            if math.prod(map(len, each)) > MOST_PLANES:
                raise ValueError(f"strike, dip and rake make over {MOST_PLANES:,} planes. Give fewer values")
            return tuple(Plane(s, d, r, p * q * w) for (s, p), (d, q), (r, w) in product(*each))
        if self.strike or self.dip or self.rake:
            raise ValueError("planes has its own strike, dip and rake. Remove those outside it")
        chances = normalised([plane.probability for plane in self.planes], "planes' probabilities")
        return tuple(
            Plane(one.strike, one.dip, one.rake, p) for one, p in zip(self.planes, chances, strict=True) if p
        )


class PointEntry(DistributedEntry):
    lon: Longitude
    lat: Latitude


class AreaEntry(DistributedEntry):
    polygon: Any
    rate_area_km2: Positive | None = None


class GridEntry(DistributedEntry):
    cells: Any

    @field_validator("cells")
    @classmethod
    def _file_or_columns(cls, cells: Any) -> Any:
        if not isinstance(cells, str | dict):
            raise ValueError("this gives no cells. Name a CSV file, or give a table of columns")
        return cells


class Outline(Schema):
    polygon: Annotated[list[Pair[Longitude]], Field(max_length=100_000)]


TYPES: dict[str, type[Schema]] = {
    "point": PointEntry,
    "area": AreaEntry,
    "grid": GridEntry,
    "fault": FaultEntry,
    "ruptures": RupturesEntry,
    "fault-system": FaultSystemEntry,
    "usgs-fault": UsgsFaultEntry,
    "usgs-grid": UsgsGridEntry,
    "group": GroupEntry,
    "cluster": ClusterEntry,
    "exclusive": ExclusiveEntry,
    "negative-binomial": NegativeBinomialEntry,
}
# The types whose ruptures have their own rates, and so take no recurrence table.
WITH_OWN_RATES = ("ruptures", "fault-system", "group", "cluster", "exclusive", "negative-binomial")


def read_source(entry: Document, key: str, reading: Reading) -> SeismicSource | None:
    source = _any_source(entry, key, reading)
    # In a group, the weights of the others can leave it a chance of not occurring.
    if source and isinstance(rule := source.occurrence, OccurrenceProbabilities):
        for number in np.flatnonzero(rule.probabilities[:, 0] == 0)[:1] + 1:
            problem = "a rupture that is certain has no rate. Give no occurrence a chance above zero"
            reading.refuse(f"{key}.ruptures.{number}", problem)
            return None
    return source


def _any_source(entry: Document, key: str, reading: Reading) -> SeismicSource | None:
    with reading.at(key):
        return _source(entry, key, reading)
    return None


def _source(entry: Document, key: str, reading: Reading) -> SeismicSource | None:
    listed = entry.get("type") in WITH_OWN_RATES
    given = by_type(TYPES, entry, key, reading, ENTRY_KEYS[:-1] if listed else ENTRY_KEYS)
    table = (
        entry["recurrence"]
        if "recurrence" in entry
        else next((entry[name] for name in entry if nearest(name, ["recurrence"])), None)
    )
    # The geometry and the recurrence are checked even if the other keys have errors.
    if isinstance(given, Grouping):
        return given.source(_any_source, key, reading)
    if isinstance(given, ByLength):
        return given.read(table, key, reading)
    if isinstance(given, FaultSystemEntry):
        return read_fault_system(given, key, reading)
    if listed:
        return read_ruptures(given, key, reading) if isinstance(given, RupturesEntry) else None
    if entry.get("type") == "fault":
        return read_fault(given if isinstance(given, FaultEntry) else None, entry, table, key, reading)
    return _distributed(given if isinstance(given, DistributedEntry) else None, entry, table, key, reading)


def _distributed(
    given: DistributedEntry | None, entry: Document, table: Any, key: str, reading: Reading
) -> SeismicSource | None:
    zones = (
        _zones(entry["polygon"], key, reading) if entry.get("type") == "area" and "polygon" in entry else ()
    )
    area_km2 = sum(zone.area_km2 for zone in zones)
    if isinstance(given, GridEntry):
        found = None
        with reading.at(f"{key}.cells"):
            found = read_grid(given.cells, table, f"{key}.recurrence", reading)
        return (
            given.source(given.rupture_set(found[0], key, reading), found[1], key, reading) if found else None
        )
    per_km2 = given.rate_area_km2 if isinstance(given, AreaEntry) else None
    recurrence = read_recurrence(
        table, f"{key}.recurrence", reading, area_km2 / per_km2 if zones and per_km2 else 1
    )
    geometry: Geometry | None = zones[0] if zones else None
    if len(zones) > 1:
        geometry = reading.once(zones, lambda: Union(zones, tuple(one.area_km2 / area_km2 for one in zones)))
    if isinstance(given, PointEntry):
        position = given.lon, given.lat
        geometry = reading.once(position, lambda: single_point(sphere.unit_vectors(*position)))
    if not (given and geometry and recurrence):
        return None
    return given.source(given.rupture_set(geometry, key, reading), (recurrence,), key, reading)


def _zones(polygon: Any, key: str, reading: Reading) -> tuple[Zone, ...]:
    """The parts of a zone, or none if any is in error. Only a layer's feature can have several."""
    outlines = (
        FromLayer(polygon, f"{key}.polygon", reading).outlines() if isinstance(polygon, dict) else [polygon]
    )
    zones = tuple(zone for outline in outlines if (zone := _zone(outline, key, reading)))
    return zones if len(zones) == len(outlines) else ()


def _zone(polygon: Any, key: str, reading: Reading) -> Zone | None:
    given = validate(Outline, {"polygon": polygon}, key, reading)
    if given is None:
        return None
    vertices = tuple((lon, lat) for lon, lat in given.polygon)
    with reading.at(f"{key}.polygon"):
        for number, (_, lat) in enumerate(vertices, 1):
            if abs(lat) > 90:
                raise ValueError(f"vertex {number} has latitude {lat:g}. Write each vertex as [lon, lat]")
        return reading.once(vertices, lambda: Zone.from_degrees(vertices))
    return None
