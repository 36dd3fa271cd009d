"""What a job means, in lines and rows: what `psha check` prints, and a notebook shows."""

from collections.abc import Iterator
from typing import SupportsIndex

from gmpe.model import Range
from psha.errors import some
from psha.model.model import HazardModel
from psha.model.request import Request
from psha.model.sites import Sites, UpperTruncation
from psha.model.years import years_text

SOURCE_COLUMNS = (
    *("source", "geometry", "region", "magnitudes", "depths (km)"),
    *("mean events a year", "variants", "weight"),
)
RELATION_COLUMNS = ("relation", "site", "magnitudes", "distances (km)", "periods (s)", "variants", "weight")
BRANCH_COLUMNS = ("branch set", "branches (weights)")


def request_lines(model: HazardModel, sites: Sites, request: Request) -> Iterator[str]:
    def choices(name: str, unit: str) -> str:
        values = dict.fromkeys(getattr(setting, name) for setting in model.conditions.values)
        return " or ".join(
            "none"
            if value is None
            else f"{value:g} {unit}" + " above the median" * isinstance(value, UpperTruncation)
            for value in values
        )

    yield f"sites: {len(sites):,} ({some(sites.names)})"
    yield f"measures: {some(request.imts, 30)} ({request.component}, {100 * request.damping:g}% damping)"
    periods = ", ".join(years_text(period, request.return_periods) for period in request.return_periods)
    yield f"return periods: {periods or 'none'}"
    yield f"truncation: {choices('truncation', 'sigmas')}; distance limit: {choices('max_distance_km', 'km')}"
    for region, limit_km in dict.fromkeys(
        item for one in model.conditions.values for item in one.limits_km.items()
    ):
        yield f"  but in {region}: {f'{limit_km:g} km' if limit_km else 'none'}"
    for line in dict.fromkeys(_limits_by_magnitude(model)):
        yield f"  {line}"


def branch_rows(model: HazardModel) -> list[list[object]]:
    return [
        [
            " + ".join(one.members),
            ", ".join(
                f"{label} ({weight:.4g})" for label, weight in zip(one.labels, one.weights, strict=True)
            ),
        ]
        for one in model.tree.sets.values()
    ]


def _limits_by_magnitude(model: HazardModel) -> Iterator[str]:
    for one in model.conditions.values:
        for region, limits in (("", one.by_magnitude), *one.regions_by_magnitude.items()):
            where = f" in {region}" * bool(region)
            if limits and limits.low >= 0:
                yield f"magnitudes below {limits.low:g} are left out{where}"
            if limits and limits.shares:
                pairs = zip(limits.shares, limits.magnitudes, strict=True)
                yield f"share of the limit{where}: {', '.join(f'{s:.0%} at M {m:g}' for s, m in pairs)}"


def source_rows(model: HazardModel, most: int | None) -> list[list[object]]:
    rows: list[list[object]] = []
    for name, region, _, forms, _ in model.sources[:most]:
        weights = forms.probabilities(model.tree)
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


def relation_rows(model: HazardModel, region: str) -> list[list[object]]:
    relations = model.relations[region]
    rows: list[list[object]] = []
    weights = relations.probabilities(model.tree)
    for name in dict.fromkeys(relation.name for relation in relations.values):
        members = [i for i, relation in enumerate(relations.values) if relation.name == name]
        own = relations.values[members[0]].model.declaration
        ranges = own.magnitudes, f"{own.distance} {own.distances_km}", own.periods_s or "-"
        rows.append([name, own.site_condition, *ranges, len(members), float(weights[members].sum())])
    return rows
