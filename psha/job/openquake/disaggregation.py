"""Translate the keys of an OpenQuake disaggregation job into the `[disaggregation]` table."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.openquake import limits
from psha.job.openquake.nrml import boolean, literal, number, numbers, tidy

MOST_BINS = 499
EDGES = {"mag": "magnitude_edges", "dist": "distance_edges_km", "eps": "epsilon_edges"}

Read = Callable[[str, Callable[[str], Any]], Any]


def read_disaggregation(
    read: Read, hazard: Document, magnitudes: tuple[float, float], reading: Reading
) -> tuple[Document, Document]:
    """The table, with OpenQuake's bins, and the keys of `[hazard]` that say where to disaggregate."""
    farthest_km, truncation = limits.farthest_km(hazard["max_distance_km"]), hazard["truncation"]
    table = {
        "magnitude_edges": read("mag_bin_width", lambda text: _magnitude_edges(*magnitudes, _width(text))),
        "distance_edges_km": read(
            "distance_bin_width", lambda text: _distance_edges(farthest_km, _width(text))
        ),
        "epsilon_edges": read("num_epsilon_bins", lambda text: _epsilon_edges(truncation, number(text))),
        **(read("disagg_bin_edges", _given_edges) or {}),
        "epsilon": "star" if read("epsilon_star", boolean) else None,
    }
    poes, levels = read("poes_disagg", numbers), read("iml_disagg", _levels)
    if poes and hazard["poes"] and poes != hazard["poes"]:
        reading.refuse("poes_disagg", "these differ from poes. Keep one of the two")
    asked = {"poes": poes or hazard["poes"]}
    if levels:
        table["levels"] = sorted(set(levels.values()))
        if not hazard["imts"]:
            asked |= {"imts": list(levels), "levels": {imt: [level] for imt, level in levels.items()}}
    elif not asked["poes"]:
        reading.refuse("poes_disagg", "a disaggregation needs poes_disagg or iml_disagg. Add one")
    reading.note(
        "the disaggregation is of the mean rate, by magnitude, distance, epsilon, source and relation; "
        "it has no bins of longitude and latitude"
    )
    return {key: value for key, value in table.items() if value}, asked


def _width(text: str) -> float:
    if (width := number(text)) < 0.001:
        raise ValueError(f"{width:g} is too narrow for a bin. Widen it")
    return width


def _multiples(first: int, last: int, width: float) -> list[float]:
    if last - first > MOST_BINS:
        raise ValueError(f"this makes {last - first:,} bins, over the limit of {MOST_BINS}. Widen them")
    return [tidy(width * count) for count in range(first, last + 1)]


def _magnitude_edges(low: float, high: float, width: float) -> list[float]:
    """Bin edges at multiples of the width, from the least magnitude or below to above the greatest."""
    return _multiples(math.floor(tidy(low / width)), math.floor(tidy(high / width)) + 1, width)


def _distance_edges(farthest_km: float | None, width: float) -> list[float]:
    if not farthest_km:
        raise ValueError("the bins end at maximum_distance. Add that")
    return _multiples(0, math.ceil(farthest_km / width), width)


def _epsilon_edges(truncation: float | None, count: float) -> list[float]:
    if not (count.is_integer() and 1 <= count <= MOST_BINS):
        raise ValueError(f"{count:g} is not a number of bins. Give 1 to {MOST_BINS}")
    if not truncation:
        raise ValueError("the bins divide the range of truncation_level. Give that a value above zero")
    return [tidy(round(truncation * share, 12)) for share in np.linspace(-1, 1, int(count) + 1).tolist()]


def _table(text: str, example: str) -> dict[Any, Any]:
    if not isinstance(table := literal(text, example), dict):
        raise ValueError(f"`{text[:60]}` is not a table. Write, for example, {example}")
    return table


def _given_edges(text: str) -> Document:
    given = _table(text, '{"mag": [5, 6, 7], "dist": [0, 50, 200]}')
    for name in given.keys() - {*EDGES, "lon", "lat"}:
        raise ValueError(f"{name} is not an axis. Choose from: {', '.join(EDGES)}")
    return {key: numbers(str(given[name]).strip("()")) for name, key in EDGES.items() if name in given}


def _levels(text: str) -> dict[str, float]:
    return {str(imt): number(str(level)) for imt, level in _table(text, '{"PGA": 0.2}').items()}
