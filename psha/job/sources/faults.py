"""`[[sources]]` entries whose ruptures lie on given surfaces."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from psha.errors import InputError, suggestion
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import (
    Depth,
    Magnitude,
    Name,
    NotNegative,
    OrNone,
    Positive,
    Rake,
    Schema,
    normalised,
    one_of,
    validate,
)
from psha.job.sources.groups import Probability, exclusive
from psha.job.sources.recurrence import read_recurrence
from psha.job.sources.renewal import FaultRenewal
from psha.job.sources.rupture_keys import Common, Sized
from psha.job.sources.surfaces import DeepPoint, read_surfaces
from sources.fault import CharacteristicRupture, RuptureList, central_hypocentre
from sources.floating import FloatingRuptures
from sources.gridded import GriddedSurface
from sources.hypocentres import Hypocentre
from sources.occurrence import OccurrenceProbabilities
from sources.recurrence import Incremental
from sources.ruptures import RuptureSet
from sources.source import SeismicSource
from sources.surface import Surface

# A rupture this many times too large for its fault suggests a mistake.
OVERSIZE = 4.0
# The keys of a recurrence that can follow from the area of the fault.
BY_AREA_KEYS = ("m_max", "m_char", "magnitude")


class DepthWeights(Schema):
    depths_km: Annotated[list[Depth], Field(min_length=2)]
    densities: list[NotNegative]

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.densities) != len(self.depths_km) or any(a >= b for a, b in pairwise(self.depths_km)):
            raise ValueError("these make no density. Give rising depths_km, and one density for each")
        return self


class HypocentreTable(Schema):
    """A place on a floating rupture, in shares of its length and its width."""

    along: Probability = 0.5
    down: Probability | None = None
    depth_km: Depth | None = None
    probability: NotNegative = 1.0


class FaultEntry(Sized):
    surface: Any = None
    rake: Rake
    rupture: Literal["floating", "whole"] = "floating"
    placement: Literal["area", "openquake"] = "area"
    placement_mesh_km: Annotated[float, Field(ge=0.01, le=1000)] = 1.0
    hypocentre_depths: DepthWeights | None = None
    hypocentres: Annotated[list[HypocentreTable], Field(min_length=1, max_length=1000)] | None = None
    renewal: OrNone[FaultRenewal] = None

    def hypocentres_on(self, surface: Surface) -> tuple[Hypocentre, ...]:
        if not self.hypocentres:
            return ()
        top_km, bottom_km = surface.depths_km.min(), surface.depths_km.max()
        for one in self.hypocentres:
            if one.depth_km is not None and not top_km <= one.depth_km <= bottom_km:
                raise ValueError(
                    f"a hypocentre at {one.depth_km:g} km is off the fault, which spans {top_km:g} to "
                    f"{bottom_km:g} km. Move it"
                )
        chances = normalised([one.probability for one in self.hypocentres], "hypocentres' probabilities")
        return tuple(
            Hypocentre(one.along, 0.5 if one.down is one.depth_km is None else one.down, one.depth_km, chance)
            for one, chance in zip(self.hypocentres, chances, strict=True)
            if chance
        )


class ByArea(Schema):
    """The magnitude whose rupture has the fault's area by its `scaling`, plus this much."""

    by_area_plus: Annotated[float, Field(ge=-2, le=2)]


class OneRupture(Schema):
    magnitude: Magnitude
    rake: Rake
    surface: Any = None
    # The names of the entry's `sections` that it breaks, in place of a surface.
    sections: Annotated[list[str], Field(min_length=1)] | None = None
    hypocentre: DeepPoint | None = None
    rate: NotNegative | None = None
    probabilities: Annotated[list[NotNegative], Field(min_length=2, max_length=100)] | None = None
    # Ruptures that have weights are mutually exclusive.
    weight: Probability | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        one_of(self, "rate", "probabilities")
        if self.sections and self.surface is not None:
            raise ValueError("surface and sections are both given. Keep one")
        if self.probabilities:
            normalised(self.probabilities, "probabilities")
        return self


class Section(Schema):
    name: Name
    surface: Any = None


class RupturesEntry(Common):
    refused: ClassVar = {"recurrence": "listed ruptures have their own rates. Remove this table"}

    ruptures: Annotated[list[OneRupture], Field(min_length=1, max_length=100_000)]
    time_span_years: Positive | None = None
    # Tables of a `name` and a `surface`, which several ruptures can share.
    sections: list[Section] = Field(default_factory=list, max_length=100_000)
    placement: Literal["area", "openquake"] = "area"


def read_fault(
    given: FaultEntry | None, entry: Document, table: Any, key: str, reading: Reading
) -> SeismicSource | None:
    surfaces = read_surfaces(entry.get("surface"), f"{key}.surface", reading)
    area_km2 = sum(surface.area_km2 for surface in surfaces) if surfaces else 1.0
    if isinstance(table, dict) and any(isinstance(table.get(name), dict) for name in BY_AREA_KEYS):
        if not (given and surfaces):
            return None
        size = sum(surface.length_km for surface in surfaces) if given.scaling.of_length else area_km2
        table = _with_magnitudes(
            table, given.scaling.magnitude(size, given.rake), f"{key}.recurrence", reading
        )
    recurrence = read_recurrence(table, f"{key}.recurrence", reading, fault_area_km2=area_km2)
    if not (given and surfaces and recurrence):
        return None
    as_openquake = given.placement == "openquake"
    rupture_set: RuptureSet
    if given.rupture == "whole":
        rupture_set = CharacteristicRupture(
            surfaces, given.rake, central_hypocentre(surfaces) if as_openquake else None
        )
        given.note_unused(
            ("placement_mesh_km", "hypocentre_depths", "hypocentres"), key, 'rupture = "whole"', reading
        )
    elif isinstance(surfaces[0], GriddedSurface):
        raise ValueError('ruptures cannot float on points. Give edges or profiles, or set rupture = "whole"')
    elif len(surfaces) > 1:
        raise ValueError('ruptures float on one surface only. Join the surfaces, or set rupture = "whole"')
    else:
        depths = given.hypocentre_depths
        weights = tuple(zip(depths.depths_km, depths.densities, strict=True)) if depths else ()
        surface = surfaces[0].with_even_rows if as_openquake else surfaces[0]
        rupture_set = FloatingRuptures(
            surface,
            given.rake,
            given.rupture_size,
            weights,
            as_openquake,
            given.placement_mesh_km,
            given.hypocentres_on(surface),
        )
        if "placement_mesh_km" in given.model_fields_set and not as_openquake:
            reading.warn(f'{key}: placement_mesh_km has no effect without placement = "openquake"')
        m_max = recurrence.magnitude_range[1]
        needed_km2 = float(given.rupture_size.area_km2(np.array(m_max), given.rake, surface.width_km))
        if needed_km2 > OVERSIZE * area_km2:
            reading.warn(
                f"{key}: M {m_max:g} needs {needed_km2:,.0f} km2, but the fault has {area_km2:,.0f}; "
                "such ruptures are cut to fit, and keep their rate"
            )
    source = given.source(rupture_set, (recurrence,), key, reading)
    return given.renewal.applied_to(source, f"{key}.renewal", reading) if given.renewal else source


def _with_magnitudes(table: Document, by_area: float, key: str, reading: Reading) -> Document:
    """The recurrence table with a number for each `{ by_area_plus }`."""
    result = dict(table)
    for name in (name for name in BY_AREA_KEYS if isinstance(table.get(name), dict)):
        given = validate(ByArea, table[name], f"{key}.{name}", reading)
        result[name] = round(by_area + (given.by_area_plus if given else 0), 6)
    return result


def _listed(given: RupturesEntry, key: str, reading: Reading) -> Iterator[CharacteristicRupture]:
    """The ruptures whose surfaces have no error."""
    sections = {
        one.name: read_surfaces(one.surface, f"{key}.sections.{one.name}.surface", reading)
        for one in given.sections
    }
    if len(sections) < len(given.sections):
        raise ValueError("two sections have one name. Give each its own")
    if any(isinstance(one, GriddedSurface) for own in sections.values() for one in own or ()):
        raise ValueError("a section cannot be points. Give it a trace, edges or profiles")
    for number, one in enumerate(given.ruptures, 1):
        place = f"{key}.ruptures.{number}"
        if not one.sections:
            surfaces = read_surfaces(one.surface, f"{place}.surface", reading)
        elif unknown := [name for name in one.sections if name not in sections]:
            cure = suggestion(unknown[0], sections)
            raise InputError.at(
                reading.file, f"{place}.sections", f"no section is named {unknown[0]}. {cure}"
            )
        else:
            parts = [sections[name] or () for name in dict.fromkeys(one.sections)]
            surfaces = tuple(chain.from_iterable(parts)) if all(parts) else None
        if surfaces:
            hypocentre = tuple(one.hypocentre) if one.hypocentre else None
            if not hypocentre and given.placement == "openquake":
                hypocentre = central_hypocentre(surfaces)
            yield CharacteristicRupture(surfaces, one.rake, hypocentre)


def read_ruptures(given: RupturesEntry, key: str, reading: Reading) -> SeismicSource | None:
    members = list(_listed(given, key, reading))
    chances = [normalised(one.probabilities) for one in given.ruptures if one.probabilities]
    if 0 < len(chances) < len(given.ruptures):
        raise ValueError("some ruptures have rates and others probabilities. Put each kind in its own source")
    weights = [one.weight for one in given.ruptures if one.weight is not None]
    if weights and (len(weights) < len(given.ruptures) or not given.time_span_years):
        raise ValueError("ruptures with weights exclude each other. Give each a weight, and time_span_years")
    if not weights and bool(chances) != bool(given.time_span_years):
        raise ValueError("probabilities and time_span_years go together. Give both, or rates alone")
    if len(members) < len(given.ruptures):
        return None
    counts, rates = None, [one.rate or 0.0 for one in given.ruptures]
    if chances and given.time_span_years:
        width = max(map(len, chances))
        counts = OccurrenceProbabilities(
            np.array([np.pad(row, (0, width - len(row))) for row in chances]), given.time_span_years
        )
        rates = counts.mean_rates.tolist()
    magnitudes = [one.magnitude for one in given.ruptures]
    parts = tuple(
        Incremental((magnitude,), (rate,)) for magnitude, rate in zip(magnitudes, rates, strict=True)
    )
    source = given.source(RuptureList(tuple(members), ()), parts, key, reading)
    # The list needs the magnitudes after any conversion.
    rupture_set = RuptureList(tuple(members), tuple(part.magnitude_range[0] for part in source.recurrences))
    if not (weights and given.time_span_years):
        return SeismicSource(rupture_set, source.recurrences, source.magnitude_scale, counts)
    children = [
        SeismicSource(
            member,
            (source.recurrences[k],),
            source.magnitude_scale,
            counts and OccurrenceProbabilities(counts.probabilities[[k]], counts.years),
        )
        for k, member in enumerate(members)
    ]
    return exclusive(children, weights, given.time_span_years)
