"""`[[sources]]` entries whose ruptures follow the rules of the USGS's national models."""

from collections import defaultdict
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from psha.errors import suggestion
from psha.files.document import Document, show
from psha.files.reading import Reading
from psha.files.schema import Depth, Dip, Magnitude, NotNegative, OrNone, Rake, Schema, normalised
from psha.job.sources import rupture_keys
from psha.job.sources.recurrence import read_recurrence
from psha.job.sources.rupture_keys import Common
from psha.job.sources.surfaces import read_surfaces
from psha.job.sources.usgs_cells import read_cells
from sources.distributed import Plane
from sources.lengths import LENGTH_SCALINGS, LengthScaling
from sources.source import SeismicSource
from sources.usgs_fault import UsgsFault
from sources.usgs_grid import Spreading, TopDepth, UsgsGrid


def _scaling(value: Any) -> LengthScaling:
    if isinstance(value, str) and value in LENGTH_SCALINGS:
        return LENGTH_SCALINGS[value]
    if isinstance(value, dict) and (law := rupture_keys._scaling(value)).of_length:
        return LengthScaling((law.strike_slip,))
    cure = suggestion(str(value), LENGTH_SCALINGS)
    raise ValueError(f'{show(value)} is not a law of length, by name or as {{ of = "length", a, b }}. {cure}')


class ByLength(Common):
    scaling: Annotated[LengthScaling, PlainValidator(_scaling)] = LENGTH_SCALINGS["wc1994-length"]

    def read(self, recurrence: Any, key: str, reading: Reading) -> SeismicSource | None:
        raise NotImplementedError


class UsgsFaultEntry(ByLength):
    surface: Any = None
    rake: Rake
    rupture: Literal["floating", "along-strike", "whole"] = "floating"
    mesh_km: Annotated[float, Field(ge=0.05, le=50)] = 1.0

    def read(self, recurrence: Any, key: str, reading: Reading) -> SeismicSource | None:
        surfaces = read_surfaces(self.surface, f"{key}.surface", reading)
        area_km2 = surfaces[0].area_km2 if surfaces else 1.0
        law = read_recurrence(recurrence, f"{key}.recurrence", reading, fault_area_km2=area_km2)
        if not (surfaces and law):
            return None
        if isinstance(self.surface, list) or "profiles" in self.surface or self.surface.get("edges", [])[2:]:
            raise ValueError(
                "a usgs-fault has one surface, from a trace or from two edges. Give one of those"
            )
        fault = UsgsFault(surfaces[0], self.rake, self.rupture, self.scaling, self.mesh_km)
        return self.source(reading.once(fault, lambda: fault), (law,), key, reading)


class Mechanism(Schema):
    dip: Dip
    rake: Rake
    probability: NotNegative = 1.0


class TopDepthTable(Schema):
    below_magnitude: Magnitude = 10.0
    depth_km: Depth
    probability: NotNegative = 1.0


class SpreadingTable(Schema):
    points: Annotated[int, Field(ge=2, le=30)]
    within_km: Annotated[float, Field(gt=0, le=200)] = 40.0
    cell_deg: Annotated[float, Field(gt=0, le=2)] = 0.1


class UsgsGridEntry(ByLength):
    cells: Any
    rate_factor: NotNegative = 1.0
    top_depths: Annotated[list[TopDepthTable], Field(min_length=1, max_length=100)]
    lower_depth_km: Depth
    mechanisms: Annotated[list[Mechanism], Field(min_length=1, max_length=100)] | None = None
    strike: OrNone[Annotated[float, Field(ge=0, le=360)]] = None
    aspect_ratio: OrNone[Annotated[float, Field(ge=0.01, le=100)]] = 1.5
    distance_bin_km: OrNone[Annotated[float, Field(ge=0.01, le=50)]] = None
    spreading: OrNone[SpreadingTable] = None

    def read(self, recurrence: Any, key: str, reading: Reading) -> SeismicSource | None:
        table, laws = None, []
        with reading.at(f"{key}.cells"):
            table = read_cells(self.cells, reading)
        if table is None:
            return None
        for total, last in zip(table.totals, table.last_magnitudes, strict=True):
            own = recurrence if last is None else _ending_at(recurrence, last)
            if not (law := read_recurrence(own, f"{key}.recurrence", reading, self.rate_factor * total)):
                return None
            laws.append(law)
        spreading = Spreading(**dict(self.spreading)) if self.spreading else None
        grid = UsgsGrid(
            table.cells,
            self._planes(),
            self._tops(),
            self.lower_depth_km,
            self.scaling,
            self.aspect_ratio,
            self.distance_bin_km,
            spreading,
        )
        source = self.source(grid, tuple(laws), key, reading)
        if (largest := source.magnitude_range[1]) >= max(top.below_magnitude for top in grid.tops):
            raise ValueError(f"top_depths has no depth for M {largest:g}. Add one with no below_magnitude")
        return source

    def _planes(self) -> tuple[Plane, ...]:
        mechanisms = self.mechanisms or [Mechanism(dip=90, rake=0)]
        chances = normalised([one.probability for one in mechanisms], "probabilities of the mechanisms")
        return tuple(
            Plane(self.strike, one.dip, one.rake, p) for one, p in zip(mechanisms, chances, strict=True) if p
        )

    def _tops(self) -> tuple[TopDepth, ...]:
        classes = defaultdict(list)
        for top in self.top_depths:
            classes[top.below_magnitude].append(top)
        return tuple(
            TopDepth(magnitude, top.depth_km, probability)
            for magnitude, own in classes.items()
            for top, probability in zip(
                own,
                normalised(
                    [one.probability for one in own], f"probabilities of the depths below M {magnitude:g}"
                ),
                strict=True,
            )
        )


def _ending_at(recurrence: Any, magnitude: float) -> Document | list[Any]:
    """The recurrence with a cell's own largest magnitude."""
    if isinstance(recurrence, list):
        return [_ending_at(one, magnitude) for one in recurrence]
    if not (isinstance(recurrence, dict) and recurrence.get("type") == "gutenberg-richter-bins"):
        raise ValueError(
            'the cells have an mMax, which needs a recurrence of type = "gutenberg-richter-bins"'
        )
    return recurrence | {"last_magnitude": magnitude}
