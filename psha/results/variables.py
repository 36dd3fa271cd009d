"""The variables of a result, with their dimensions and attributes."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gmpe.imt import Floats, Imt
from psha.model.request import spectrum_of
from psha.results.design import DESIGN_VARIABLES

if TYPE_CHECKING:
    import xarray as xr

# Stands for the units of the job's measures.
MOTION = "motion"
PER_YEAR = "year-1"

CURVE, SPECTRUM, LEVELS = "site imt level", "site return_period period", "site return_period imt"
VARIABLES: dict[str, tuple[str, str | None, str]] = {
    "site": ("site", None, "site name"),
    "lon": ("site", "degrees_east", "longitude"),
    "lat": ("site", "degrees_north", "latitude"),
    "site_depth": ("site", "km", "depth of the site below the datum"),
    "vs30": ("site", "m s-1", "Vs30 of the site; NaN where the job gives none, or gives it branches"),
    "site_input": ("site_input", None, "a value of the sites, other than Vs30, that a relation reads"),
    "site_value": (
        "site site_input",
        "1",
        "that value, in the relations' unit; NaN where the job gives none, or gives it branches",
    ),
    "on_soil": ("site", "1", "1 where the motion is at the surface of a soil on rock of that Vs30"),
    "fault_distance": ("site", "km", "rupture distance to the nearest fault; NaN beyond 15 km"),
    "fault_directivity": ("site", "1", "weight of the branches on which that fault has directivity"),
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
    "relation": ("relation", None, "name of a ground-motion relation"),
    "relation_weight": ("relation", "1", "weight of the relation in its tectonic region"),
    "relation_weight_by_imt": (
        "relation imt",
        "1",
        "weight of the relation, where weights differ by measure",
    ),
    "rate_given_relation": (
        f"relation {CURVE}",
        PER_YEAR,
        "mean annual rate of exceedance with one relation chosen",
    ),
    "relation_magnitude": ("relation_magnitude", "1", "magnitude"),
    "relation_distance": ("relation_distance", "km", "Joyner-Boore distance"),
    "relation_median": (
        "relation relation_magnitude relation_distance imt",
        MOTION,
        "median motion of a typical rupture of the tectonic setting",
    ),
    "path_label": ("path", None, "branches of the path"),
    "path_weight": ("path", "1", "weight of the path"),
    "path_weight_by_imt": ("path imt", "1", "weight of the path, where weights differ by measure"),
    "rate_by_path": (f"path {CURVE}", PER_YEAR, "annual rate of exceedance on each path"),
    "scenario": ("scenario", None, "name of a stated earthquake"),
    "scenario_median": ("scenario site imt", MOTION, "median motion of the stated earthquake"),
    "scenario_84th": ("scenario site imt", MOTION, "84th-percentile motion of the stated earthquake"),
    "scenario_median_by_relation": ("scenario relation site imt", MOTION, "scenario_median of one relation"),
    "scenario_84th_by_relation": ("scenario relation site imt", MOTION, "scenario_84th of one relation"),
    "scenario_magnitude": (
        "scenario site",
        "1",
        "magnitude of the stated earthquake; the mean over branches",
    ),
    "scenario_distance": (
        "scenario site",
        "km",
        "rupture distance of the stated earthquake; the mean over branches",
    ),
    "map_lon": ("map_point", "degrees_east", "longitude of a point of a source"),
    "map_lat": ("map_point", "degrees_north", "latitude of a point of a source"),
    "map_source": ("map_point", None, "source that the point belongs to"),
    "map_outline": ("map_point", "1", "number of the outline that the point lies on, or -1"),
    "level_error": (LEVELS, "1", "estimated relative integration error of level_mean"),
    "uhs_error": (SPECTRUM, "1", "estimated relative integration error of uhs_mean"),
    "share_outside_range": (
        LEVELS,
        "1",
        "share of the rate from outside a relation's magnitudes or distances",
    ),
    "effect_of_distance_limit": (LEVELS, "1", "relative rise of the level with a limit half as large again"),
    "effect_of_minimum_magnitude": (
        LEVELS,
        "1",
        "relative rise of the level with a minimum magnitude 0.5 lower",
    ),
    "disaggregation_level": ("disaggregation_level", MOTION, "stated level"),
    "disaggregation_spectrum": (
        "disaggregation_spectrum",
        None,
        "name of a set of levels, one for each measure",
    ),
    "level_at_spectrum": ("site disaggregation_spectrum imt", MOTION, "level that is disaggregated"),
    "conditioning_period": (
        "conditioning_period",
        "s",
        "period at which a conditional spectrum has its level",
    ),
    "other_period": ("other_period", "s", "second period of a covariance"),
    "branch_key": ("branch", None, "branch set that is held"),
    "branch_value": ("branch", None, "branch at which it is held"),
    "branch_weight": ("branch", "1", "weight of that branch"),
    "branch_weight_by_period": (
        "branch period",
        "1",
        "weight of that branch, where weights differ by measure",
    ),
    "uhs_branch": (f"branch {SPECTRUM}", "g", "mean UHS with one branch set held at one branch"),
    "branch_iml": ("site period branch_node", "g", "levels of the curves of held branches"),
    "branch_rate": (
        "branch site period branch_node",
        PER_YEAR,
        "mean annual rate of exceedance at branch_iml, with one branch set held at one branch",
    ),
    "key": ("key", None, "branch set"),
    "variance_first_order": (f"key {SPECTRUM}", "1", "first-order Sobol index of ln UHS over the paths"),
    "variance_total": (f"key {SPECTRUM}", "1", "total Sobol index of ln UHS over the paths"),
    "variance_first_order_error": (f"key {SPECTRUM}", "1", "standard error of variance_first_order"),
    "variance_total_error": (f"key {SPECTRUM}", "1", "standard error of variance_total"),
    "sweep_key": ("sweep", None, "key that is varied"),
    "sweep_value": ("sweep", None, "its value"),
    "uhs_sweep": (f"sweep {SPECTRUM}", "g", "mean UHS with one key set to one value"),
    "grid_label": ("grid_point", None, "keys and their values"),
    "uhs_grid": (f"grid_point {SPECTRUM}", "g", "mean UHS with every varied key set"),
    "parameter": ("parameter", None, "key of a numeric parameter"),
    "elasticity": (
        f"parameter {SPECTRUM}",
        "1",
        "percent change of uhs_mean for one percent in the parameter",
    ),
}
BINNED = {"magnitude": "1", "distance": "km", "epsilon": "1"}
BINS, CONDITIONAL = f"{LEVELS} {' '.join(BINNED)}", "site return_period conditioning_period period"
DISAGGREGATED = {
    "disaggregation": (BINS, "1", "share of the mean rate of exceedance"),
    "disaggregation_by_source": (f"source {LEVELS}", "1", "share of the mean rate of exceedance"),
    "disaggregation_by_relation": (f"relation {LEVELS}", "1", "share of the mean rate of exceedance"),
    "share_beyond_edges": (LEVELS, "1", "share that lies beyond the outer edges, and is in the outer bins"),
    **{f"mean_{name}": (LEVELS, unit, f"mean {name} of the exceedances") for name, unit in BINNED.items()},
    **{f"modal_{name}": (LEVELS, unit, f"{name} of the largest bin") for name, unit in BINNED.items()},
    **{
        f"modal_bin_mean_{name}": (LEVELS, unit, f"mean {name} within the largest bin")
        for name, unit in BINNED.items()
    },
    **{f"bin_mean_{name}": (BINS, unit, f"mean {name} within the bin") for name, unit in BINNED.items()},
    "bin_mean_ln_distance": (BINS, "1", "mean of ln distance in km within the bin"),
    **{
        f"mean_{name}_by_source": (f"source {LEVELS}", unit, f"mean {name} of the source's exceedances")
        for name, unit in BINNED.items()
    },
    "mean_epsilon_star_by_source": (f"source {LEVELS}", "1", "mean epsilon* of the source's exceedances"),
    "mean_sigma_by_source": (
        f"source {LEVELS}",
        "1",
        "the relations' weighted sigma for the source's exceedances",
    ),
    "cms": (CONDITIONAL, "g", "conditional mean spectrum"),
    "cms_sigma": (CONDITIONAL, "1", "standard deviation of ln motion about cms"),
    "cms_covariance": (f"{CONDITIONAL} other_period", "1", "covariance of ln motion about cms"),
}
# The dimension of each kind of level that is disaggregated, by the suffix of its variables.
TARGETS = {
    "": "return_period",
    "_at_level": "disaggregation_level",
    "_at_spectrum": "disaggregation_spectrum",
}
VARIABLES |= {
    **{name: (name, unit, f"centre of the {name} bin") for name, unit in BINNED.items()},
    **{f"{name}_edges": (f"{name}_edge", unit, f"edges of the {name} bins") for name, unit in BINNED.items()},
    **{
        name + suffix: (dimensions.replace("return_period", target), unit, meaning)
        for suffix, target in TARGETS.items()
        for name, (dimensions, unit, meaning) in DISAGGREGATED.items()
    },
}
VARIABLES |= DESIGN_VARIABLES
STANDARD = {
    "lon": {"standard_name": "longitude"},
    "lat": {"standard_name": "latitude"},
}


def dimensions_of(name: str) -> list[str]:
    return VARIABLES[name][0].split()


def attributes_of(name: str, imts: Sequence[Imt]) -> dict[str, str]:
    _, unit, long_name = VARIABLES[name]
    attributes = {"long_name": long_name, **STANDARD.get(name, {})}
    if unit:
        attributes["units"] = " or ".join(dict.fromkeys(imt.unit for imt in imts)) if unit == MOTION else unit
    return attributes


def array_of(name: str, values: Any) -> np.ndarray:
    """A variable that has no unit is text."""
    return np.array(values) if VARIABLES[name][1] else np.array(values, dtype=str)


def on_sites(name: str, sites: slice) -> tuple[slice, ...]:
    """The index of some sites in a variable."""
    return tuple(sites if dimension == "site" else slice(None) for dimension in dimensions_of(name))


def variables(imts: Sequence[Imt], **values: Any) -> dict[str, "xr.Variable"]:
    import xarray as xr  # slow to import, and a run that writes its result needs none

    return {
        name: xr.Variable(dimensions_of(name), array_of(name, array), attributes_of(name, imts))
        for name, array in values.items()
    }


def messages(result: "xr.Dataset", kind: str) -> list[str]:
    """The result's "warnings" or "notes"."""
    return str(result.attrs.get(kind, "")).splitlines()


def inputs_of(result: "xr.Dataset") -> dict[str, Any]:
    """The description of the job's sources, relations and soils. A result of the first release has none."""
    return json.loads(result.attrs.get("inputs", "{}"))


def job_file(result: "xr.Dataset") -> str:
    return str(result.attrs.get("job_file", ""))


def input_files(result: "xr.Dataset") -> list[Path]:
    return [Path(name) for name in json.loads(result.attrs.get("input_files", "{}"))]


def spectra_coordinates(imts: Sequence[Imt], return_periods: Sequence[float]) -> dict[str, Floats]:
    periods = {"period": np.array([imts[i].period_s for i in spectrum_of(imts)])} if spectrum_of(imts) else {}
    return {"return_period": np.array(return_periods, dtype=float), **periods}
