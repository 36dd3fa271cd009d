"""The section on the method, with every setting of the calculation."""

import math
from collections.abc import Iterator
from typing import Any

import xarray as xr

from psha.model.years import years_text
from psha.products.report import design
from psha.products.report.keys import entries, key_rows, value_text
from psha.products.report.parts import Group, Part, Section, Table, fixed, listed
from psha.products.report.scope import Scope
from psha.results.selection import names_of

INTEGRAL = (
    "The hazard is computed by the method of Cornell (1968). For each source, the annual rate of earthquakes "
    "of each magnitude and position is multiplied by the probability that such an earthquake exceeds a level "
    "of ground motion. That probability follows from the ground-motion model's median and its lognormal "
    "scatter. The sum over all earthquakes is the annual rate of exceedance, whose reciprocal is the return "
    "period."
)
TREE = (
    "Uncertainty in the model is carried by the logic tree. The mean hazard is the weighted mean of the "
    "rates on its paths. A uniform hazard spectrum (UHS) joins the levels that have one return period."
)
SOIL = (
    "At a site on soil, the hazard is first computed on the rock. It is then convolved with the soil's "
    "amplification, which is lognormal and depends on the level on rock (Bazzurro and Cornell, 2004)."
)
DISAGGREGATION = (
    "Disaggregation divides the mean rate of exceeding a level among magnitudes, distances and values of "
    "epsilon (Bazzurro and Cornell, 1999)."
)
# The keys of [hazard] that the table of settings gives in words, or that only say what the result keeps.
IN_WORDS = (
    *(
        "imts",
        "periods_s",
        "frequencies_hz",
        "return_periods",
        "poes",
        "annual_rates",
        "damping",
        "component",
    ),
    *("truncation", "truncation_sides", "max_distance_km", "min_magnitude", "cav", "investigation_time"),
    *("quantiles", "quantile_method", "samples", "seed", "accuracy", "levels", "by_source", "by_path"),
)


def motion_text(result: xr.Dataset) -> str:
    which = result.attrs.get("horizontal_component")
    return f"{result.attrs['component']} motion" + f" ({which})" * bool(which)


def method(scope: Scope) -> Section:
    result = scope.result
    if scope.has_given_curves:
        return Section("method", "Method", design.basis(scope))
    parts: list[Part] = [INTEGRAL, TREE]
    parts += [SOIL] * ("on_soil" in result)
    parts += [DISAGGREGATION] * any(str(name).startswith("mean_magnitude") for name in result)
    parts.append(Table("Settings of the calculation", ["Setting", "Value"], list(_settings(scope)), 2))
    if "return_period" in result.coords:
        every = sorted(result["return_period"].values.tolist())
        rows = [
            [
                years_text(one, every),
                fixed(1 / one, ".3g"),
                fixed(-math.expm1(-50 / one), ".2%" if one < 1e5 else ".4%"),
            ]
            for one in every
        ]
        parts.append(
            Table("Return periods", ["Return period", "Annual rate", "Probability in 50 years"], rows)
        )
    rows = [
        [str(one.get("name", "")), value_text({key: value for key, value in one.items() if key != "name"})]
        for one in entries(scope.job, "scenarios")
    ]
    parts += [Table("Scenario earthquakes", ["Scenario", "Parameters"], rows, 2)] * bool(rows)
    return Section("method", "Method", [Group(parts), *design.basis(scope)])


def _settings(scope: Scope) -> Iterator[list[str]]:
    result, about, hazard = scope.result, scope.result.attrs, scope.job.get("hazard", {})
    yield ["Component", motion_text(result)]
    yield ["Damping", f"{100 * about['damping']:g}% of critical"]
    yield ["Measures", ", ".join(names_of(result, "imt"))]
    if scope.job:
        sides = hazard.get("truncation_sides", "both")
        words = {"both": "on both sides of the median", "upper": "above the median only"}.get(str(sides))
        unit = f"standard deviations, {words or 'with the sides on ' + value_text(sides)}"
        yield ["Truncation of the scatter", _limit(hazard.get("truncation"), unit)]
        yield ["Distance limit", _limit(hazard.get("max_distance_km"), "km")]
        yield ["Minimum magnitude", value_text(hazard.get("min_magnitude", "that of each source"))]
    yield ["Directivity", about.get("directivity", "not included")]
    yield ["CAV filter", about.get("cav_filter", "not applied")]
    yield [
        "Investigation time",
        f"{about['investigation_time']:g} year{'s' * bool(about['investigation_time'] != 1)}",
    ]
    if "quantile" in result.coords:
        paths = (
            f"{about['samples']:,} sampled paths (seed {about['seed']})"
            if "samples" in about
            else "every path"
        )
        quantiles = listed([f"{one:g}" for one in sorted(result["quantile"].values)])
        yield [
            "Quantiles (fractiles)",
            f"{quantiles}, over {paths}, by the {about['quantile_method']} method",
        ]
    if "accuracy" in about:
        yield ["Fineness of the integration", f"{about['accuracy']:g} (the usual is 1)"]
    for name in ("magnitude", "distance", "epsilon"):
        if f"{name}_edges" in result:
            edges = ", ".join(f"{one:.4g}" for one in result[f"{name}_edges"].values).replace("inf", "∞")
            yield [f"Edges of the {name} bins", edges + " km" * (name == "distance")]
    yield from key_rows({key: value for key, value in hazard.items() if key not in IN_WORDS})
    yield from key_rows(hazard["cav"], "cav.") if isinstance(hazard.get("cav"), dict) else ()
    for section in ("disaggregation", "sensitivity"):
        for table in entries(scope.job, section):
            yield from key_rows({key: one for key, one in table.items() if "edges" not in key}, f"{section}.")


def _limit(value: Any, unit: str) -> str:
    if value in (None, "none", {}):
        return "none"
    return (
        f"{value_text(value)} {unit}" if isinstance(value, int | float) else f"{value_text(value)} [{unit}]"
    )
