"""NRML logic trees, and the order in which the sets of a source tree follow each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from psha.errors import reported_at, suggestion
from psha.files.reading import Reading
from psha.files.schema import normalised
from psha.job.openquake.nrml import Node, read_nrml
from psha.job.openquake.source_model import Source
from psha.job.openquake.uncertainties import CHANGES, Change

SET_ATTRIBUTES = ("uncertaintyType", "branchSetID")
FILTERS = ("applyToBranches", "applyToSources", "applyToTectonicRegionType")
MODEL_TYPES = ("sourceModel", "extendModel")


class Branch(NamedTuple):
    name: str
    weight: float
    model: Node
    # A relation's weights at the measures where they are not `weight`.
    by_measure: dict[str, float]


class Step(NamedTuple):
    """The next branch set on a path. If it is not `active`, it splits the path but changes no source."""

    number: int
    active: bool


@dataclass(eq=False)
class SourceSet:
    node: Node
    name: str
    kind: str
    branches: list[Branch]
    changes: list[Change]
    ids: frozenset[str]
    region: str
    # For each branch, the set that follows it, or None where the path ends.
    steps: list[Step | None] = field(default_factory=list)

    def applies_to(self, source: Source) -> bool:
        if source.members:
            return any(map(self.applies_to, source.members))
        return (not self.ids or source.name in self.ids) and self.region in ("", source.region)

    def steps_from(self, step: Step) -> list[Step | None]:
        return self.steps if step.active else [after and after._replace(active=False) for after in self.steps]


def one_key(values: Mapping[str, str], keys: tuple[str, str], reading: Reading) -> str | None:
    given = [key for key in keys if values.get(key)]
    if len(given) != 1:
        reading.refuse(keys[0], f"the job has {len(given)} of {' and '.join(keys)}. Give one")
    return given[0] if given else None


def branch_sets(path: Path, reading: Reading) -> list[Node]:
    tree = read_nrml(path, "logicTree", reading).only(
        ("logicTreeBranchSet", "logicTreeBranchingLevel"), ("logicTreeID",)
    )
    return [
        node
        for child in tree.children()
        for node in (child.children() if child.tag.endswith("Level") else [child])
    ]


def branches_of(branch_set: Node, filters: Sequence[str], of_relations: bool = False) -> list[Branch]:
    branches = []
    for branch in branch_set.only(("logicTreeBranch",), (*SET_ATTRIBUTES, *filters)).children():
        branch.only(("uncertaintyModel", "uncertaintyWeight"), ("branchID",))
        weights = {}
        for weight in branch.children("uncertaintyWeight"):
            if (imt := weight.only((), ("imt",) * of_relations).get("imt", "")) in weights:
                raise branch.refusal(f"it has two weights{f' for {imt}' * bool(imt)}. Give one")
            weights[imt] = weight.number()
        if "" not in weights:
            raise branch.refusal("it has no <uncertaintyWeight> without an imt. Give one")
        branches.append(
            Branch(branch.get("branchID"), weights.pop(""), branch.child("uncertaintyModel"), weights)
        )
    with reported_at(branch_set.path, branch_set.place):
        usual = [branch.weight for branch in branches]
        if min(normalised(usual)) < 0:
            raise ValueError(f"a weight is {min(usual):g}. Give none below zero")
    return branches


def read_source_sets(path: Path, reading: Reading) -> list[SourceSet]:
    """The branch sets of a source logic tree, or an empty list if any of them has an error."""
    nodes, sets = branch_sets(path, reading), []
    if not nodes:
        raise ValueError(f"{path} has no branch sets. Add one of sourceModel")
    for number, node in enumerate(nodes):
        with reading.at(""):
            sets.append(_source_set(node, number))
    if len(sets) < len(nodes):
        return []
    _connect(sets, reading)
    return sets


def _source_set(node: Node, number: int) -> SourceSet:
    kind = node.get("uncertaintyType")
    if (kind == "sourceModel") != (number == 0):
        raise node.refusal(f"set {number + 1} is of {kind}. The first, and no other, must be of sourceModel")
    if kind not in (*MODEL_TYPES, *CHANGES):
        raise node.refusal(f"uncertaintyType {kind} is not supported yet. These are: {', '.join(CHANGES)}")
    branches = branches_of(node, FILTERS if kind in CHANGES else FILTERS[:1] if number else ())
    ids = node.get("applyToSources", "").split()
    if "applyToSources" in node.attributes and not ids:
        raise node.refusal("applyToSources names no source. Name some, or remove it to change them all")
    return SourceSet(
        node,
        node.get("branchSetID", f"set{number + 1}"),
        kind,
        branches,
        [CHANGES[kind](branch.model) for branch in branches if kind in CHANGES],
        frozenset(ids),
        node.get("applyToTectonicRegionType", ""),
        [None] * len(branches),
    )


def _connect(sets: list[SourceSet], reading: Reading) -> None:
    """Attach each set to the branches in its applyToBranches, or else to all of the previous set's."""
    places: dict[str, list[tuple[SourceSet, int]]] = {}
    unrestricted, names = [], set()
    for number, one in enumerate(sets):
        if one.name in names:
            raise one.node.refusal("another set has this branchSetID. Give each its own")
        names.add(one.name)
        named = list(dict.fromkeys(one.node.get("applyToBranches", "").split()))
        if number and named in ([], ["ALL"]):
            sets[number - 1].steps = [Step(number, True)] * len(sets[number - 1].branches)
            unrestricted.append(number)
            named = []
        for name in named:
            if len(found := places.get(name, [])) != 1:
                cure = "Give each its own branchID" if found else suggestion(name, places)
                raise one.node.refusal(f"{len(found)} earlier branches are called {name}. {cure}")
            parent, index = found[0]
            if taken := parent.steps[index]:
                raise one.node.refusal(
                    f"the set {sets[taken.number].name} follows the branch {name} already. "
                    "Name that set's branches instead"
                )
            parent.steps[index] = Step(number, True)
        for index, branch in enumerate(one.branches):
            places.setdefault(branch.name, []).append((one, index))
    # Where a path ends early, OpenQuake still divides it among the branches of the next set that names none.
    for number, one in enumerate(sets):
        later = next((other for other in unrestricted if other > number), None)
        if later and None in one.steps:
            ended = one.branches[one.steps.index(None)].name
            reading.warn(
                f"{one.node.path}: as in OpenQuake, the set {sets[later].name} follows only the set before "
                f"it, and changes nothing on the branch {ended}. Check applyToBranches"
            )
            one.steps = [step or Step(later, False) for step in one.steps]
