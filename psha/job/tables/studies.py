"""The tables that ask why: `[disaggregation]` and `[sensitivity]`."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from gmpe.imt import Imt
from psha.errors import some
from psha.files.document import Document, flattened, show
from psha.files.reading import Reading
from psha.files.schema import Listed, Name, Positive, Schema, validate
from psha.model import request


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
