"""The section on the ground-motion models and the logic tree."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xarray as xr

from gmpe import published
from psha import plots
from psha.errors import counted, some
from psha.files.document import is_branch_set
from psha.files.reading import Reading
from psha.job.relations.entries import schema_of
from psha.job.relations.presets import preset_names, read_preset
from psha.plots.branches import branch_sets
from psha.plots.style import branch_labels
from psha.products.report.keys import defaults, entries, key_rows, value_text
from psha.products.report.parts import Group, Part, Picture, Section, Table, fixed, headed
from psha.products.report.scope import Scope
from psha.results.selection import names_of
from psha.results.variables import inputs_of

# Above this, a number of paths is written as a power of ten.
MOST_PATH_DIGITS = 12
MEASURES_ACROSS = 11
MEDIANS = (
    "Median motions on the ground of the job's first site, for {ruptures}. A model with branches is drawn at "
    "their weighted geometric mean."
)
FINITE_RUPTURES = (
    "ruptures of the usual size for their magnitude: vertical and strike-slip in the crust, and dipping "
    "under the site in a subduction zone"
)
TREE = "Each branch of a set leads on to every branch of the next. Weights are in brackets."


def paths_text(result: xr.Dataset) -> str:
    count = str(result.attrs.get("logic_tree_paths", 1))
    if len(count) > MOST_PATH_DIGITS:
        return f"about {count[0]}.{count[1]}e{len(count) - 1} paths"
    return counted(int(count), "path")


def models(scope: Scope) -> Section:
    groups = [Group(list(_relations(scope))), *headed("Logic tree", [Group(list(_tree(scope)))])]
    return Section("models", "Ground-motion models and logic tree", groups)


def _relations(scope: Scope) -> Iterator[Part]:
    result = scope.result
    if described := inputs_of(result).get("relations"):
        weights = dict(zip(names_of(result, "relation"), result["relation_weight"].values, strict=True))
        rows = [
            [
                one["name"] + f" ({one['region']})" * (one["region"] not in one["name"]),
                some(one["references"], 8),
                f"{one['component']}; {one['site_condition']}; "
                f"{one['magnitude_scale']} {one['magnitudes']}; "
                f"{one['distance'].capitalize()} {one['distances_km']} km",
                fixed(weights.get(one["name"], float("nan")), ".3g"),
            ]
            for one in described
        ]
        header = ["Model", "Reference", "Component, ground and range", "Weight"]
        yield Table("The ground-motion models", header, rows, 3)
    if rows := [row for entry in entries(scope.job, "ground_motion") for row in _keys(entry)]:
        yield Table(
            "Parameters of the ground-motion models", ["Model", "Parameter", "Value"], rows, 3, most_rows=400
        )
    if "relation_median" in result:
        # The results of the first release hold the medians of points.
        are_points = "epicentral" in result["relation_distance"].attrs.get("long_name", "")
        ruptures = "strike-slip points 10 km deep" if are_points else FINITE_RUPTURES
        draw = partial(plots.relation_medians, result, imts=scope.imt_names(), axis=scope.axis)
        yield Picture("relation-medians", draw, MEDIANS.format(ruptures=ruptures))


def _keys(entry: dict[str, Any]) -> Iterator[list[str]]:
    """The entry's own keys, and then what its preset or its defaults add to them."""
    model = entry.get("model")
    name, rows = value_text(entry.get("name", model)), list(key_rows(entry))
    if (preset := entry.get("preset")) in preset_names():
        own = read_preset(preset, Reading(""))
        if not any(is_branch_set(entry.get(option)) for option in own.options):
            values = own.select(entry, "", Reading("")) or {}
            rows.append(
                [
                    "from the preset, where used",
                    value_text({k: one.value for k, one in values.items() if k not in entry}),
                ]
            )
    elif model in published.names() and (
        left_out := defaults(schema_of(published.relations()[model]), entry)
    ):
        rows.append(["by default", value_text(left_out)])
    return ([name, *row] for row in rows if row[0] != "name")


def _tree(scope: Scope) -> Iterator[Part]:
    result, sets = scope.result, branch_sets(scope.result)
    text = f"The tree has {paths_text(result)}"
    yield f"{text}, from {counted(len(sets), 'branch set')}." if sets else f"{text}."
    if not sets:
        return
    yield Picture("logic-tree", partial(plots.logic_tree, result), TREE)
    rows = [
        [
            ", linked with ".join(filter(None, (one["key"], some(one["members"][1:], 5)))),
            _branches(one),
        ]
        for one in sets
    ]
    differing = [one for one in sets if "weights_by_imt" in one]
    note = "Some weights differ by measure. These are their means over the measures." * bool(differing)
    yield Table("Branch sets", ["Key", "Branches (weights)"], rows, 2, note)
    for one in differing:
        imts = list(one["weights_by_imt"])
        for start in range(0, len(imts), MEASURES_ACROSS):
            part = imts[start : start + MEASURES_ACROSS]
            rows = [
                [value_text(label), *(fixed(one["weights_by_imt"][imt][k], ".4f") for imt in part)]
                for k, label in enumerate(one["labels"])
            ]
            yield Table(f"Weights of {one['key']} by measure", ["Branch", *part], rows)


def _branches(one: dict[str, Any]) -> str:
    pairs = zip(
        branch_labels([value_text(label) for label in one["labels"]], 1000), one["weights"], strict=True
    )
    return some((f"{label} ({weight:.4g})" for label, weight in pairs), 100)
