"""The variables of a result, with their dimensions and CF attributes."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gmpe.imt import Imt

FORMAT_VERSION = 1
CONTENT = "hazard result"
# Stands for the units of the job's measures.
MOTION = "motion"
PER_YEAR = "year-1"

CURVE, SPECTRUM, LEVELS = "site imt level", "site return_period period", "site return_period imt"
VARIABLES = {
    "site": ("site", None, "site name"),
    "lon": ("site", "degrees_east", "longitude"),
    "lat": ("site", "degrees_north", "latitude"),
    "imt": ("imt", None, "intensity measure"),
    "imt_units": ("imt", None, "units of each intensity measure; g is standard gravity"),
    "iml": ("imt level", MOTION, "level of ground motion"),
    "quantile": ("quantile", "1", "quantile over the logic tree"),
    "source": ("source", None, "source name"),
    "return_period": ("return_period", "year", "reciprocal of the annual rate of exceedance"),
    "period": ("period", "s", "oscillator period; 0 stands for PGA"),
    "rate_mean": (CURVE, PER_YEAR, "weighted mean annual rate of exceedance"),
    "poe_mean": (CURVE, "1", "weighted mean probability of exceedance in investigation_time"),
    "rate_quantile": (f"quantile {CURVE}", PER_YEAR, "quantile of the annual rate of exceedance"),
    "poe_quantile": (
        f"quantile {CURVE}",
        "1",
        "quantile of the probability of exceedance in investigation_time",
    ),
    "rate_by_source": (
        f"source {CURVE}",
        PER_YEAR,
        "each source's part of the mean annual rate of exceedance",
    ),
    "level_mean": (LEVELS, MOTION, "level whose mean rate of exceedance is 1 / return period"),
    "level_quantile": (
        f"quantile {LEVELS}",
        MOTION,
        "level whose quantile rate of exceedance is 1 / return period",
    ),
    "uhs_mean": (SPECTRUM, "g", "mean uniform hazard spectrum"),
    "uhs_quantile": (f"quantile {SPECTRUM}", "g", "quantile uniform hazard spectrum"),
    "dense_iml": ("site imt node", MOTION, "levels of the dense hazard curves"),
    "dense_rate_mean": ("site imt node", PER_YEAR, "mean annual rate of exceedance at dense_iml"),
    "dense_rate_quantile": (
        "quantile site imt node",
        PER_YEAR,
        "quantile annual rate of exceedance at dense_iml",
    ),
}
STANDARD = {
    "lon": {"standard_name": "longitude"},
    "lat": {"standard_name": "latitude"},
}


def variables(imts: Sequence[Imt], **values: Any) -> dict[str, xr.Variable]:
    units = " or ".join(dict.fromkeys(imt.unit for imt in imts))
    result = {}
    for name, array in values.items():
        dimensions, unit, long_name = VARIABLES[name]
        attributes = {"long_name": long_name, **STANDARD.get(name, {})}
        if unit:
            attributes["units"] = units if unit == MOTION else unit
        result[name] = xr.Variable(
            dimensions.split(), np.array(array) if unit else np.array(array, dtype=str), attributes
        )
    return result


def messages(result: xr.Dataset, kind: str) -> list[str]:
    """The result's "warnings" or "notes"."""
    return str(result.attrs.get(kind, "")).splitlines()


def input_files(result: xr.Dataset) -> list[Path]:
    return [Path(name) for name in json.loads(result.attrs.get("input_files", "{}"))]
