"""NRML logic trees: the choice of source model, and of a relation in each tectonic region."""

import os
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from psha.errors import some, suggestion
from psha.files.reading import Reading
from psha.job.document import Document
from psha.openquake.nrml import Node, read_nrml
from psha.openquake.source_model import read_source_model
from psha.relations.entries import model_names

SET_ATTRIBUTES = ("uncertaintyType", "branchSetID")


def source_models(
    values: Mapping[str, str], bin_width: float | None, reading: Reading
) -> tuple[list[Document], list[Document]]:
    """The `[[sources]]` and `[[source_models]]` entries. An id in several files gets its branch's too."""
    branches: list[tuple[str, float, list[Path]]] = []
    key = _one_key(values, ("source_model_logic_tree_file", "source_model_file"), reading)
    if key == "source_model_file":
        branches.append(("model", 1.0, [reading.path(values[key])]))
    elif key:
        with reading.at(key):
            for number, branch_set in enumerate(_branch_sets(reading.path(values[key]), reading)):
                with reading.at(key):
                    if (kind := branch_set.get("uncertaintyType")) != "sourceModel" or number:
                        raise branch_set.refusal(
                            f"uncertaintyType {kind} is not supported yet. Only one set of sourceModel is"
                        )
                    for name, weight, model in _branches(
                        branch_set.only(("logicTreeBranch",), SET_ATTRIBUTES)
                    ):
                        branches.append(
                            (name, weight, [model.path.parent / file for file in model.only().text.split()])
                        )

    by_file: dict[Path, list[tuple[str, Document]]] = {}
    for name, _, paths in branches:
        for path in paths:
            with reading.at(f"{key} ({name})"):
                if path.resolve() not in by_file:
                    by_file[path.resolve()] = [
                        (name, entry) for entry in read_source_model(path, bin_width, reading)
                    ]
    uses = Counter(entry["name"] for entries in by_file.values() for _, entry in entries)
    for entries in by_file.values():
        for name, entry in entries:
            if uses[entry["name"]] > 1:
                entry["name"] = f"{name}:{entry['name']}"
    models = [
        {
            "name": name,
            "weight": weight,
            "sources": [entry["name"] for path in paths for _, entry in by_file.get(path.resolve(), [])],
        }
        for name, weight, paths in branches
    ]
    if len(models) == 1 and abs(branches[0][1] - 1) > 1e-6:
        reading.fault(key or "", f"the only source model has a weight of {branches[0][1]:g}. Make it 1")
    return [entry for entries in by_file.values() for _, entry in entries], models


def ground_motion(values: Mapping[str, str], regions: Sequence[str], reading: Reading) -> list[Document]:
    """The `[[ground_motion]]` entries of the `regions` that have sources. The others are not read."""
    entries: list[Document] = []
    key = _one_key(values, ("gsim_logic_tree_file", "gsim"), reading)
    if key == "gsim":
        with reading.at(key):
            entries.append(_relation(values[key], "", reading.file.parent, reading))
    elif key:
        unused = []
        with reading.at(key):
            for branch_set in _branch_sets(reading.path(values[key]), reading):
                region = branch_set.get("applyToTectonicRegionType")
                if region not in (*regions, "*"):
                    unused.append(region)
                    continue
                if (kind := branch_set.get("uncertaintyType")) != "gmpeModel":
                    raise branch_set.refusal(f"uncertaintyType {kind} is not supported here. Use gmpeModel")
                for name, weight, model in _branches(
                    branch_set.only(("logicTreeBranch",), (*SET_ATTRIBUTES, "applyToTectonicRegionType"))
                ):
                    with reading.at(f"{key} ({name})"):
                        table = model.only((), ("gmpe_table",)).get("gmpe_table", "")
                        labels = {"name": name, "weight": weight} | (
                            {} if region == "*" else {"tectonic_region": region}
                        )
                        entries.append(labels | _relation(model.text, table, model.path.parent, reading))
            if regions and not entries and not reading.faults:
                raise ValueError(f"no branch set applies to {some(regions)}. The file has {some(unused, 10)}")
        if unused and regions:
            reading.note(
                f"no source is in these regions, so their relations are not read: {', '.join(unused)}"
            )
    uses = Counter(entry.get("name") for entry in entries)
    return [
        entry | {"name": f"{entry.get('tectonic_region')}:{entry['name']}"}
        if uses[entry.get("name")] > 1
        else entry
        for entry in entries
    ]


def _one_key(values: Mapping[str, str], keys: tuple[str, str], reading: Reading) -> str | None:
    given = [key for key in keys if values.get(key)]
    if len(given) != 1:
        reading.fault(keys[0], f"the job has {len(given)} of {' and '.join(keys)}. Give one")
    return given[0] if given else None


def _branch_sets(path: Path, reading: Reading) -> list[Node]:
    tree = read_nrml(path, "logicTree", reading).only(
        ("logicTreeBranchSet", "logicTreeBranchingLevel"), ("logicTreeID",)
    )
    return [
        node
        for child in tree.children()
        for node in (child.children() if child.tag.endswith("Level") else [child])
    ]


def _branches(branch_set: Node) -> list[tuple[str, float, Node]]:
    branches = []
    for branch in branch_set.children():
        branch.only(("uncertaintyModel", "uncertaintyWeight"), ("branchID",))
        for weight in branch.children("uncertaintyWeight"):
            weight.only()
        branches.append(
            (
                branch.get("branchID"),
                branch.child("uncertaintyWeight").number(),
                branch.child("uncertaintyModel"),
            )
        )
    return branches


def _relation(text: str, table: str, folder: Path, reading: Reading) -> Document:
    """From a class name, or from TOML that gives one with its arguments."""
    name, arguments = text.strip("\"'"), {}
    if text.startswith("["):
        name, _, rest = text[1:].partition("]")
        try:
            arguments = tomllib.loads("\n".join(line.strip() for line in rest.splitlines()))
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"the arguments of {name} are not valid TOML ({error})") from None
    table = str(arguments.pop("gmpe_table", table)) if name == "GMPETable" else table
    supported = ["GMPETable", *(alias for alias, own in model_names().items() if alias != own)]
    if name not in supported:
        raise ValueError(f"the relation {name} is not supported yet. {suggestion(name, supported)}")
    if arguments or bool(table) != (name == "GMPETable"):
        raise ValueError(
            f"{name} cannot take these arguments: {', '.join(arguments) or 'gmpe_table = ' + repr(table)}"
        )
    if table:
        return {"model": "table", "file": os.path.relpath(folder / table, reading.file.parent)}
    return {"model": model_names()[name]}
