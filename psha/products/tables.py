"""A result as long tables, one value to a row."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np
import xarray as xr

from psha.files.writing import each_record
from psha.results.blockwise import by_block, read, slabs
from psha.results.design import (
    CONTROLLING,
    DAMPED,
    PARAMETERS,
    PREFIX,
    SPECTRA,
    heading,
    held,
    labels_of,
    require_design,
)
from psha.results.findings import AUDITED
from psha.results.selection import all_measures, require
from psha.results.variables import BINNED, TARGETS, messages

Rows = Iterator[list[object]]

ROWS_AT_ONCE = 50_000
# The heading and the variable of each column that labels a dimension, if its coordinate is not enough.
LABELS = {
    "site": {"site": "site", "lon": "lon", "lat": "lat"},
    "level": {"level": "iml", "units": "imt_units"},
    "period": {"period_s": "period"},
    "conditioning_period": {"conditioning_period_s": "conditioning_period"},
    "disaggregation_level": {"level": "disaggregation_level", "units": "imt_units"},
    "other_period": {"other_period_s": "other_period"},
    "disaggregation_spectrum": {"spectrum": "disaggregation_spectrum"},
    "relation": {"relation": "relation", "weight": "relation_weight"},
    "relation_magnitude": {"magnitude": "relation_magnitude"},
    "relation_distance": {"epicentral_distance_km": "relation_distance"},
    "path": {"path": "path_label", "weight": "path_weight"},
    "branch": {"key": "branch_key", "branch": "branch_value", "weight": "branch_weight"},
    "sweep": {"key": "sweep_key", "value": "sweep_value"},
    "grid_point": {"values": "grid_label"},
}
HEADINGS = {name: name + "_km" * (name == "distance") for name in BINNED}
DISAGGREGATED = {
    "disaggregation": {"share": "disaggregation"},
    "bin-events": {
        **{f"mean_{heading}": f"bin_mean_{name}" for name, heading in HEADINGS.items()},
        "mean_ln_distance_km": "bin_mean_ln_distance",
        "share": "disaggregation",
    },
    "source-shares": {"share": "disaggregation_by_source"},
    "relation-shares": {"share": "disaggregation_by_relation"},
    "events": {
        f"{kind}_{heading}": f"{kind}_{name}"
        for kind in ("mean", "modal")
        for name, heading in HEADINGS.items()
    },
    "modal-bin-events": {f"mean_{heading}": f"modal_bin_mean_{name}" for name, heading in HEADINGS.items()},
    "source-events": {
        **{f"mean_{heading}": f"mean_{name}_by_source" for name, heading in HEADINGS.items()},
        **{f"mean_{name}": f"mean_{name}_by_source" for name in ("epsilon_star", "sigma")},
        "share": "disaggregation_by_source",
    },
    "cms": {"cms_g": "cms", "sigma": "cms_sigma"},
    "cms-covariance": {"covariance": "cms_covariance"},
}
# The variables of each further table, by their headings.
COLUMNS = {
    "sources": {"annual_rate": "rate_by_source"},
    "relations": {"annual_rate": "rate_given_relation"},
    "paths": {"annual_rate": "rate_by_path"},
    "scenarios": {"median": "scenario_median", "percentile_84": "scenario_84th", "units": "imt_units"},
    "scenario-events": {"magnitude": "scenario_magnitude", "rrup_km": "scenario_distance"},
    "medians": {"median": "relation_median", "units": "imt_units"},
    "audit": {name: name for name, _, _ in AUDITED},
    **{
        table + suffix.replace("_", "-"): {heading: name + suffix for heading, name in columns.items()}
        for suffix in TARGETS
        for table, columns in DISAGGREGATED.items()
    },
    "cms": DISAGGREGATED["cms"] | {"mean_uhs_g": "uhs_mean"},
    "branches": {"uhs_g": "uhs_branch", "mean_uhs_g": "uhs_mean"},
    "sobol": {
        name: f"variance_{name}" for name in ("first_order", "total", "first_order_error", "total_error")
    },
    "elasticities": {"elasticity": "elasticity"},
    "sweeps": {"uhs_g": "uhs_sweep", "mean_uhs_g": "uhs_mean"},
    "grid": {"uhs_g": "uhs_grid", "mean_uhs_g": "uhs_mean"},
}


def statistics(result: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """The mean and each quantile of `name`, which is "rate", "poe" or "level"."""
    found = {"mean": result[f"{name}_mean"]}
    if f"{name}_quantile" in result:
        found |= {
            f"quantile-{q:g}": result[f"{name}_quantile"].sel(quantile=q) for q in result["quantile"].values
        }
    return found


def spectra_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    if "level_mean" not in result:
        raise ValueError("the result has no return periods. Add some with `psha uhs`, or export the curves")
    imts = all_measures(result)
    measures = [(str(imt), imt.period_s if imt.in_spectrum else "", imt.unit) for imt in imts]

    def rows() -> Rows:
        for statistic, levels in statistics(result, "level").items():
            for block in by_block(levels):
                cells = product(_sites(block), result["return_period"].values.tolist(), measures)
                for (site, period, (imt, period_s, unit)), level in zip(
                    cells, block.values.ravel().tolist(), strict=True
                ):
                    yield [*site, statistic, period, imt, period_s, level, unit]

    return ["site", "lon", "lat", "stat", "return_period", "imt", "period_s", "level", "units"], rows()


def curves_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    require(result, "poe_mean")

    def rows() -> Rows:
        poes, years = statistics(result, "poe"), float(result.attrs["investigation_time"])
        imts, units, levels = (result[name].values.tolist() for name in ("imt", "imt_units", "iml"))
        is_listed = np.isfinite(levels)
        labels = [(imts[j], levels[j][k], units[j]) for j, k in np.argwhere(is_listed).tolist()]
        for statistic, rates in statistics(result, "rate").items():
            for rate_block, poe_block in zip(by_block(rates), by_block(poes[statistic]), strict=True):
                for site, *curves in zip(
                    _sites(rate_block), rate_block.values, poe_block.values, strict=True
                ):
                    cells = zip(labels, *(curve[is_listed].tolist() for curve in curves), strict=True)
                    yield from ([*site, statistic, *label, rate, poe, years] for label, rate, poe in cells)

    return [
        "site",
        "lon",
        "lat",
        "stat",
        "imt",
        "level",
        "units",
        "annual_rate",
        "poe",
        "investigation_time",
    ], rows()


def variables_table(result: xr.Dataset, columns: Mapping[str, str]) -> tuple[list[str], Rows]:
    """A long table of the variables in `columns`. Only the first must exist, and it sets the dimensions."""
    first = next(iter(columns.values()))
    require(result, first)
    dimensions = [str(name) for name in result[first].dims]
    table: dict[str, xr.Variable] = {}
    for dimension in sorted(dimensions, key=lambda name: name != "site"):
        table |= _labels(result, dimension)
    if "imt" not in dimensions:
        table.pop("units", None)
    elif "disaggregation_spectrum" in dimensions:
        table |= {"level": result["level_at_spectrum"].variable, "units": result["imt_units"].variable}
    table |= {heading: result[name].variable for heading, name in columns.items() if name in result}
    for name in ("relation_weight_by_imt", "path_weight_by_imt", "branch_weight_by_period"):
        if name in result and set(result[name].dims) <= set(dimensions):
            table["weight"] = result[name].variable
    if any("epsilon" in heading for heading in table):
        table["epsilon_definition"] = xr.Variable((), result.attrs["epsilon_definition"])
    if "level" not in dimensions:
        return long_table(table, dimensions)
    # A measure with fewer levels than the others is padded with NaN, and those rows are dropped.
    (header, rows), column = long_table(table, dimensions), list(table).index("level")
    return header, (row for row in rows if row[column] == row[column])


def _labels(result: xr.Dataset, dimension: str) -> dict[str, xr.Variable]:
    if dimension in BINNED:
        edges, unit = result[f"{dimension}_edges"].values, "_km" * (dimension == "distance")
        edges = np.where(np.isfinite(edges), edges, np.nan)
        ends = {"from": edges[:-1], "to": edges[1:]}
        return {f"{dimension}_{end}{unit}": xr.Variable(dimension, values) for end, values in ends.items()}
    labels = LABELS.get(dimension, {dimension: dimension})
    return {heading: result[name].variable for heading, name in labels.items()}


def long_table(columns: Mapping[str, xr.Variable], dimensions: Sequence[str]) -> tuple[list[str], Rows]:
    """A row for each combination of the dimensions, of which the last runs fastest."""
    sizes = {name: size for column in columns.values() for name, size in column.sizes.items()}

    def rows() -> Rows:
        for slab in slabs({name: sizes[name] for name in dimensions}):
            shape = {name: part.stop - part.start for name, part in slab.items()}
            arrays = [
                read(column.isel(slab, missing_dims="ignore")).set_dims(shape).values
                for column in columns.values()
            ]
            for start in range(0, arrays[0].size, ROWS_AT_ONCE):
                cells = (array.flat[start : start + ROWS_AT_ONCE].tolist() for array in arrays)
                yield from map(list, zip(*cells, strict=True))

    return list(columns), rows()


def _sites(block: xr.DataArray) -> list[tuple[object, ...]]:
    return list(zip(*(block[name].values.tolist() for name in ("site", "lon", "lat")), strict=True))


def design_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    """Each step to the design spectrum, and the rule that governs, in a row for each site and period."""
    require_design(result)
    columns = _labels(result, "site") | {"period_s": result["design_period"].variable}
    columns |= {heading(name): result[PREFIX + name].variable for name in held(result, SPECTRA)}
    for name in held(result, DAMPED):
        for k, share in enumerate(result["design_damping"].values.tolist()):
            columns[f"{name}_{100 * share:g}_percent_g"] = result[PREFIX + name].variable[:, k]
    return long_table(columns | _named(result, "governs", "scenario"), ["site", "design_period"])


def design_parameters_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    require_design(result)
    columns = _labels(result, "site") | _named(result, "site_class")
    columns |= {heading(name): result[PREFIX + name].variable for name in held(result, PARAMETERS)}
    return long_table(columns, ["site"])


def controlling_table(result: xr.Dataset) -> tuple[list[str], Rows]:
    if not (names := held(result, CONTROLLING)):
        raise ValueError("the result has no controlling earthquakes. Run `psha design JOB --code rg1.208`")
    columns = _labels(result, "site")
    columns |= {"annual_rate": result["design_rate"].variable, "band": result["design_band"].variable}
    columns |= {heading(name).removeprefix("controlling_"): result[PREFIX + name].variable for name in names}
    return long_table(columns, ["site", "design_rate", "design_band"])


def _named(result: xr.Dataset, *names: str) -> dict[str, xr.Variable]:
    """Those of these labelled variables that the result has, as text."""
    arrays = {name: result[PREFIX + name] for name in names if PREFIX + name in result}
    return {
        name: xr.Variable(one.dims, np.array([text or "" for text in labels_of(one)], object)[one.values])
        for name, one in arrays.items()
    }


TABLES: dict[str, Callable[[xr.Dataset], tuple[list[str], Rows]]] = {
    "uhs": spectra_table,
    "curves": curves_table,
    "design": design_table,
    "design-parameters": design_parameters_table,
    "controlling": controlling_table,
    **{name: partial(variables_table, columns=columns) for name, columns in COLUMNS.items()},
}


def as_records(result: xr.Dataset, names: Iterable[str]) -> dict[str, object]:
    """Some of the tables, and the result's messages, in the form that `--json` prints. Rows are iterators."""
    found: dict[str, object] = {"title": result.attrs["title"]}
    for name in names:
        header, rows = TABLES[name](result)
        found[name] = each_record(header, rows)
    return found | {kind: messages(result, kind) for kind in ("notes", "warnings")}
