"""The section on the sources: a map, a row for each, and all of their keys."""

from collections.abc import Iterator
from functools import partial
from textwrap import shorten
from typing import Any

import numpy as np

from psha import plots
from psha.errors import counted, some
from psha.job.sources import entries as source_entries
from psha.job.sources import recurrence
from psha.products.report.keys import defaults, entries, key_rows, value_text
from psha.products.report.parts import Group, Part, Picture, Section, Table, digits, fixed, span
from psha.products.report.scope import Scope
from psha.results.blockwise import read
from psha.results.selection import at_return_period, names_of, place_text, site_text
from psha.results.variables import inputs_of

# On paper: the most sources that get a row, and the most rows and letters of their keys.
MOST_SOURCES, MOST_KEY_ROWS, MOST_KEY_LETTERS = 60, 400, 16_000
# Of a larger model, only this many sources have their keys on paper.
LEADING_SOURCES, LONGEST_VALUE = 6, 700
# The return period at which sources are ranked, in a result that has none.
USUAL_YEARS = 2475
OCCURRENCES = {
    "Cluster": "in clusters",
    "MutuallyExclusive": "mutually exclusive",
    "OccurrenceProbabilities": "probabilities in a time span",
    "NegativeBinomial": "negative binomial",
}
# The keys that only turn a slip rate into a rate of earthquakes.
OF_SLIP_RATES = ("rigidity_gpa", "moment_from_magnitude")
# The keys that only size a rupture, and so do nothing for a point.
OF_FINITE_RUPTURES = (
    "aspect_ratio",
    "area_sigma",
    "area_truncation",
    "upper_depth_km",
    "recentre_hypocentre",
)


def sources(scope: Scope) -> Section:
    result, described = scope.result, inputs_of(scope.result).get("sources", [])
    caption = "The sites and the sources."
    if any(one["variants"] > 1 for one in described):
        caption += " A source whose geometry has branches is drawn on all of them."
    parts: list[Part] = [
        Picture("source-map", partial(plots.source_map, result, sites=scope.site_names), caption)
    ]
    shares, whose = _shares(scope)
    if len(described) > MOST_SOURCES:
        parts.append(_totals(described))
    if described:
        parts.append(_overview(described, shares, whose))
    parts += _keys(scope, shares)
    return Section("sources", "Sources", [Group(parts)])


def _shares(scope: Scope) -> tuple[dict[str, float], str]:
    """Each source's share of the hazard at the report's first site, if it is known, and where that is."""
    at = scope.result.isel(site=scope.sites[0]).sel(imt=str(imt := scope.imts[0]))
    if "disaggregation_by_source" in at:
        at = at_return_period(at, scope.years[-1])
        shares, whose = read(at["disaggregation_by_source"]).values, f"{imt} at {place_text(at)}"
    elif "rate_by_source" in at and (totals := at["rate_mean"].values).any():
        # Rates by source are known at the job's own levels, of which the nearest is taken.
        years = scope.years[-1] if scope.years else USUAL_YEARS
        k = int(np.abs(np.log(np.fmax(totals, 1e-300) * years)).argmin())
        rates = read(at["rate_by_source"]).values[:, k]
        shares = rates / (rates.sum() or np.nan)
        whose = f"{imt} of {at['iml'].values[k]:.3g} {imt.unit} at {site_text(at['site'].item())}"
    else:
        return {}, ""
    if np.isnan(shares).all():
        return {}, ""
    return dict(zip(names_of(at, "source"), shares.tolist(), strict=True)), whose


def _totals(described: list[dict[str, Any]]) -> Table:
    kinds: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for one in described:
        kinds.setdefault((one["region"] or "all", one["type"]), []).append(one)
    rows = [
        [
            *kind,
            fixed(len(own), ",.0f"),
            span([f(m for one in own for m in one["magnitudes"]) for f in (min, max)]),
            digits(sum(one["weight"] * one["annual_rate"] for one in own)),
        ]
        for kind, own in kinds.items()
    ]
    header = ["Region", "Type", "Sources", "Magnitudes", "Events a year"]
    return Table(f"The {counted(len(described), 'source')} by region and type", header, rows, 2)


def _overview(described: list[dict[str, Any]], shares: dict[str, float], whose: str) -> Table:
    if len(described) > 10:
        described = sorted(described, key=lambda one: -shares.get(one["name"], one["annual_rate"]))
    has_regions = len({one["region"] for one in described}) > 1
    columns = {
        "Source": [one["name"] for one in described],
        "Geometry": [one["geometry"] + f"; {one['region']}" * has_regions for one in described],
        "Recurrence": [
            ", ".join([*one["recurrence"], *(OCCURRENCES.get(name, name) for name in one["occurrence"])])
            or "listed rates"
            for one in described
        ],
        "b": [span(one["b"]) for one in described],
        "M": [
            span(one["magnitudes"]) + f" {one['magnitude_scale']}" * (one["magnitude_scale"] != "Mw")
            for one in described
        ],
        "Depth [km]": [span([round(km, 1) for km in one["depths_km"]]) for one in described],
        "Events a year": [digits(one["annual_rate"]) for one in described],
    }
    if not any(one["b"] for one in described):
        del columns["b"]
    note = "The rate counts every magnitude of the source, and is the mean over its branches."
    if any(one["variants"] > 1 or one["weight"] < 1 - 1e-9 for one in described):
        columns["Variants"] = [fixed(one["variants"], ",.0f") for one in described]
        columns["Weight"] = [fixed(one["weight"], ".3g") for one in described]
        note += " A variant is one combination of those branches."
        note += " The weight is that of the paths that hold the source."
    if any("characteristic" in one["recurrence"] for one in described):
        note += " Characteristic recurrence is that of Youngs and Coppersmith (1985)."
    if shares:
        columns["Share"] = [fixed(shares[one["name"]], ".1%") for one in described]
        note += f" The share is of the rate of exceeding {whose}."
    caption = "The sources" + f", by falling {'share' if shares else 'rate'}" * (len(described) > 10)
    return Table(caption, list(columns), list(zip(*columns.values(), strict=True)), 3, note, MOST_SOURCES)


def _keys(scope: Scope, shares: dict[str, float]) -> Iterator[Part]:
    given = entries(scope.job, "sources")
    named = [(str(entry.get("name", number)), entry) for number, entry in enumerate(given, 1)]
    rows, header = [row for pair in named for row in _rows(*pair)], ["Source", "Parameter", "Value"]
    note = "Positions are [longitude, latitude]. The weight of a branch follows it in brackets."
    if len(rows) > MOST_KEY_ROWS or sum(len(row[2]) for row in rows) > MOST_KEY_LETTERS:
        leading = sorted(named, key=lambda pair: -shares.get(pair[0], 0))[:LEADING_SOURCES]
        brief = [row for name, entry in leading for row in _rows(name, _without_members(entry))]
        caption = f"Parameters of the {'leading' if shares else 'first'} {len(leading)} sources"
        brief = [[name, key, _beginning(value)] for name, key, value in brief]
        yield Table(caption, header, brief, 3, note, MOST_KEY_ROWS)
        yield Table("Parameters of all the sources", header, rows, 3, note, most_rows=0)
    elif rows:
        yield Table("Parameters of the sources", header, rows, 3, note, MOST_KEY_ROWS)
    if models := entries(scope.job, "source_models"):
        rows = [[value_text(one.get(key, "")) for key in ("name", "sources", "weight")] for one in models]
        note = "A source that no model names is in all of them."
        yield Table("Alternative source models", ["Model", "Sources", "Weight"], rows, 2, note)


def _rows(name: str, entry: dict[str, Any]) -> Iterator[list[str]]:
    """Those of a source, and then of each of its members under a name of its own."""
    members = entries(entry, "members") if isinstance(entry.get("members"), list) else []
    own = {key: value for key, value in entry.items() if key != "name" and not (members and key == "members")}
    yield from ([name, *row] for row in key_rows(own))
    if left_out := _defaults(entry):
        yield [name, "by default", value_text(left_out)]
    for number, member in enumerate(members, 1):
        yield from _rows(f"{name}, member {member.get('name', number)}", member)


def _beginning(value: str) -> str:
    if len(value) <= LONGEST_VALUE:
        return value
    return shorten(value, LONGEST_VALUE, placeholder=" … (continued in the workbook)")


def _without_members(entry: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(members := entry.get("members"), list):
        return entry
    return entry | {"members": some((one.get("name", k) for k, one in enumerate(members, 1)), 12)}


def _defaults(entry: dict[str, Any]) -> dict[str, Any]:
    schema, law = source_entries.TYPES.get(str(entry.get("type"))), entry.get("recurrence")
    found = defaults(schema, entry)
    if (entry.get("rupture") or found.get("rupture")) == "point":
        found = {key: value for key, value in found.items() if key not in OF_FINITE_RUPTURES}
    elif schema and "aspect_ratio" in schema.model_fields and "scaling" not in entry:
        found["scaling"] = "wc1994"
    if isinstance(law, dict):
        own = defaults(recurrence.TYPES.get(str(law.get("type"))), law)
        if "slip_rate_mm_yr" not in law:
            own = {key: value for key, value in own.items() if key not in OF_SLIP_RATES}
        found |= {f"recurrence.{key}": value for key, value in own.items()}
    return found
