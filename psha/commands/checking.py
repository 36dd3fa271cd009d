"""`psha check`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, SupportsIndex

import psha
from psha.commands import options
from psha.commands.terminal import say, say_json, say_table, tell
from psha.errors import counted, some
from psha.files.writing import records

if TYPE_CHECKING:
    from psha.job.job import Job

ROWS_SHOWN = 200
SOURCE_COLUMNS = (
    *("source", "geometry", "region", "magnitudes", "depths (km)"),
    *("mean events a year", "variants", "weight"),
)
RELATION_COLUMNS = ("relation", "site", "magnitudes", "distances (km)", "periods (s)", "variants", "weight")


def check(
    job_file: options.JobFile, settings: options.Settings = None, as_json: options.Json = False
) -> None:
    """Check a job without running it, and say what it means: sources, rates, relations, paths and ranges.

    Example: psha check job.toml
    """
    job = psha.load(job_file, options.overrides(settings))
    tell("note", job.notes)
    tell("warning", job.warnings)
    if as_json:
        say_json(_described(job))
        return
    _say_request(job)
    _say_sources(job)
    _say_relations(job)
    _say_tree(job)
    say(
        f"\n{job_file} can run"
        + (f", with {counted(len(job.warnings), 'warning')}." if job.warnings else ".")
    )


def _described(job: "Job") -> dict[str, Any]:
    return {
        "title": job.title,
        "sites": len(job.sites),
        "imts": [str(imt) for imt in job.request.imts],
        "return_periods": job.request.return_periods,
        "sources": records(SOURCE_COLUMNS, _source_rows(job, None)),
        "relations": {
            name: records(RELATION_COLUMNS, _relation_rows(job, name)) for name in job.model.relations
        },
        "paths": job.model.tree.path_count,
        "branch_sets": {key: one.described for key, one in job.model.tree.sets.items()},
        "notes": job.notes,
        "warnings": job.warnings,
    }


def _say_request(job: "Job") -> None:
    from psha.model.sites import UpperTruncation

    request = job.request

    def choices(name: str, unit: str) -> str:
        values = dict.fromkeys(getattr(setting, name) for setting in job.model.conditions.values)
        return " or ".join(
            "none"
            if value is None
            else f"{value:g} {unit}" + " above the median" * isinstance(value, UpperTruncation)
            for value in values
        )

    say(job.title or job.file.name)
    say(f"  sites: {len(job.sites):,} ({some(job.sites.names)})")
    say(f"  measures: {some(request.imts, 30)} ({request.component}, {100 * request.damping:g}% damping)")
    say(
        "  return periods (years): "
        f"{', '.join(f'{period:.5g}' for period in request.return_periods) or 'none'}"
    )
    say(
        f"  truncation: {choices('truncation', 'sigmas')}; distance limit: {choices('max_distance_km', 'km')}"
    )
    for region, limit_km in dict.fromkeys(
        item for one in job.model.conditions.values for item in one.limits_km.items()
    ):
        say(f"    but in {region}: {f'{limit_km:g} km' if limit_km else 'none'}")
    for line in dict.fromkeys(_limits_by_magnitude(job)):
        say(f"    {line}")


def _limits_by_magnitude(job: "Job") -> Iterator[str]:
    for one in job.model.conditions.values:
        for region, limits in (("", one.by_magnitude), *one.regions_by_magnitude.items()):
            where = f" in {region}" * bool(region)
            if limits and limits.low >= 0:
                yield f"magnitudes below {limits.low:g} are left out{where}"
            if limits and limits.shares:
                pairs = zip(limits.shares, limits.magnitudes, strict=True)
                yield f"share of the limit{where}: {', '.join(f'{s:.0%} at M {m:g}' for s, m in pairs)}"


def _source_rows(job: "Job", most: int | None) -> list[list[object]]:
    from gmpe.model import Range

    rows: list[list[object]] = []
    for name, region, _, forms, _ in job.model.sources[:most]:
        weights = forms.probabilities(job.model.tree)
        rates = [variant.total_rate for variant in forms.values]
        magnitudes = [mag for variant in forms.values for mag in variant.magnitude_range]
        depths = [depth for variant in forms.values for depth in variant.rupture_set.depth_range_km]
        rows.append(
            [
                name,
                _geometry([variant.rupture_set.description for variant in forms.values], weights.argmax()),
                region or "-",
                Range(min(magnitudes), max(magnitudes)),
                Range(min(depths), max(depths)),
                float(weights @ rates / weights.sum()) if weights.any() else rates[0],
                len(forms.values),
                float(weights.sum()),
            ]
        )
    return rows


def _geometry(descriptions: list[str], likeliest: SupportsIndex) -> str:
    distinct = list(dict.fromkeys(descriptions))
    return (
        " or ".join(distinct)
        if len(distinct) < 3
        else f"{descriptions[likeliest]}, or {len(distinct) - 1} others"
    )


def _say_sources(job: "Job") -> None:
    say(f"\n{counted(len(job.model.sources), 'source')}")
    say_table(SOURCE_COLUMNS, _source_rows(job, ROWS_SHOWN), 3)
    if len(job.model.sources) > ROWS_SHOWN:
        say(f"and {len(job.model.sources) - ROWS_SHOWN:,} more")


def _relation_rows(job: "Job", region: str) -> list[list[object]]:
    relations = job.model.relations[region]
    rows: list[list[object]] = []
    weights = relations.probabilities(job.model.tree)
    for name in dict.fromkeys(relation.name for relation in relations.values):
        members = [i for i, relation in enumerate(relations.values) if relation.name == name]
        own = relations.values[members[0]].model.declaration
        ranges = own.magnitudes, f"{own.distance} {own.distances_km}", own.periods_s or "-"
        rows.append([name, own.site_condition, *ranges, len(members), float(weights[members].sum())])
    return rows


def _say_relations(job: "Job") -> None:
    for region in job.model.relations:
        say(f"\nRelations for {region or 'the sources'}")
        say_table(RELATION_COLUMNS, _relation_rows(job, region), 2)
        if reach := job.model.reach.get(region):
            low, high = reach.rrup
            say(f"The job needs M {reach.magnitudes}, at rupture distances of {low:.1f} to {high:.1f} km.")


def _say_tree(job: "Job") -> None:
    how = f"; quantiles from {job.request.samples:,} sampled paths" if job.request.samples else ""
    say(f"\nLogic tree: {counted(job.model.tree.path_count, 'path')}{how}")
    rows = [
        [
            " + ".join(one.members),
            ", ".join(
                f"{label} ({weight:.4g})" for label, weight in zip(one.labels, one.weights, strict=True)
            ),
        ]
        for one in job.model.tree.sets.values()
    ]
    if rows:
        say_table(["branch set", "branches (weights)"], rows[:ROWS_SHOWN], 2)
    if job.model.tree.differs_by_measure:
        say(
            "Some weights differ by measure. Those shown are their means over the measures; --json gives "
            "each."
        )
