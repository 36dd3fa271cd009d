"""The tables that ask why: `[disaggregation]`, `[[scenarios]]` and `[sensitivity]`."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from gmpe.imt import Imt
from psha.errors import some, suggestion
from psha.files.document import Document, flattened, show
from psha.files.reading import Reading
from psha.files.schema import Dip, Listed, Magnitude, Name, NotNegative, Positive, Rake, Schema, validate
from psha.model import request
from sources.rectangle import broadside


def _rising(edges: list[float]) -> list[float]:
    if not all(low < high for low, high in pairwise(edges)):
        raise ValueError(f"{show(edges)} cannot be edges. List them in rising order")
    return edges


Edges = Annotated[
    list[Annotated[float, Field(allow_inf_nan=True)]],
    Field(min_length=2, max_length=500),
    AfterValidator(_rising),
]


def _not_by_measure(levels: Any) -> Any:
    if isinstance(levels, dict):
        raise ValueError(
            "these levels hold for every measure. For a level that differs by measure, write "
            'spectra.NAME = { PGA = 0.4, "SA(1.0)" = 0.3 }'
        )
    return levels


class Disaggregation(Schema):
    magnitude_edges: Edges | None = None
    distance_edges_km: Edges | None = None
    epsilon_edges: Edges | None = None
    epsilon: Literal["exceeding", "star"] = "exceeding"
    levels: Annotated[Listed[Positive], Field(max_length=100), BeforeValidator(_not_by_measure)] = Field(
        default_factory=list
    )
    spectra: Annotated[
        dict[Name, Annotated[dict[str, Positive], Field(min_length=1)]], Field(max_length=100)
    ] = Field(default_factory=dict)


class Scenario(Schema):
    name: Name | None = None
    magnitude: Magnitude
    distance_km: Annotated[NotNegative, Field(le=20_000)]
    depth_km: Annotated[NotNegative, Field(le=800)]
    rake: Rake = 0.0
    width_km: Annotated[NotNegative, Field(le=1000)] = 0.0
    dip: Dip = 90.0
    hanging_wall: bool = False
    relation: Name | None = None
    tectonic_region: Name | None = None


class Sensitivity(Schema):
    vary: Annotated[dict[str, Annotated[list[Any], Field(min_length=1)]], BeforeValidator(flattened)] = Field(
        default_factory=dict
    )
    grid: bool = False
    elasticities: bool = True
    samples: Annotated[int, Field(ge=64, le=100_000)] = 2048


def read_disaggregation(
    table: Document | None, imts: Sequence[Imt], reading: Reading
) -> request.Disaggregation | None:
    if table is None or not (given := validate(Disaggregation, table, "disaggregation", reading)):
        return None
    spectra = {
        name: _stated_spectrum(levels, imts, f"disaggregation.spectra.{name}", reading)
        for name, levels in given.spectra.items()
    }
    return request.Disaggregation(**dict(given))._replace(spectra=spectra)


def _stated_spectrum(
    given: Mapping[str, float], imts: Sequence[Imt], key: str, reading: Reading
) -> request.StatedSpectrum:
    levels: dict[Imt, float] = {}
    for name, level in given.items():
        with reading.at(f"{key}.{name}"):
            imt = Imt.parse(name)
            if imts and imt not in imts:
                raise ValueError(
                    f"the job has no {imt}. Add it to hazard.imts, or choose from: {some(imts, 30)}"
                )
            if imt in levels:
                raise ValueError(f"{imt} is given twice. Keep one")
            levels[imt] = level
    return request.StatedSpectrum(levels)


def read_scenarios(
    tables: Mapping[str, Document], regions: Mapping[str, str], reading: Reading
) -> dict[str, request.Scenario]:
    """The scenarios, each with its region set. `regions` gives that of each relation in use."""
    scenarios, known = {}, list(dict.fromkeys(regions.values()))
    for name, table in tables.items():
        if not (given := validate(Scenario, table, f"scenarios.{name}", reading)) or not known:
            continue
        region = regions.get(given.relation or "", known[0] if len(known) == 1 else given.tectonic_region)
        if given.relation and given.relation not in regions:
            reading.refuse(
                f"scenarios.{name}.relation",
                f"no relation in use is named {given.relation}. {suggestion(given.relation, regions)}",
            )
        elif region not in known or (region and given.tectonic_region not in (None, region)):
            cure = suggestion(given.tectonic_region or "", filter(None, known))
            reading.refuse(
                f"scenarios.{name}.tectonic_region", f"the scenario needs the region of its relations. {cure}"
            )
        plane = given.width_km, given.dip, given.rake, given.hanging_wall
        inputs = broadside(np.array(given.distance_km), given.depth_km, *plane)
        scenarios[name] = request.Scenario(given.magnitude, inputs, region or "", given.relation)
    return scenarios
