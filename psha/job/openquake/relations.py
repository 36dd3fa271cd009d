"""OpenQuake's choice of a relation in each tectonic region, as `[[ground_motion]]` entries."""

import os
import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from psha.errors import some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.keys.weights import DEFAULT
from psha.job.openquake.logic_trees import branch_sets, branches_of, one_key
from psha.job.openquake.nrml import boolean, literal
from psha.job.openquake.wrappers import WRAPPERS
from psha.job.relations.entries import model_names, with_alias_options
from psha.job.relations.unknown import misspelt

# OpenQuake declares these to be of the geometric mean already, or of no component in particular.
NOT_CONVERTED = re.compile(r"ParkerEtAl2020\w*|BooreEtAl1997Arbitrary\w*|CampbellBozorgnia2008Arbitrary")


def ground_motion(
    values: Mapping[str, str], regions: Sequence[str], imts: Sequence[str], reading: Reading
) -> list[Document]:
    """The `[[ground_motion]]` entries of the `regions` that have sources. The others are not read."""
    entries: list[Document] = []
    key = one_key(values, ("gsim_logic_tree_file", "gsim"), reading)
    if key == "gsim":
        with reading.at(key):
            entries.append(_relation(values[key], {}, reading.file.parent, imts, reading))
    elif key:
        used: list[str] = []
        unused = []
        with reading.at(key):
            for branch_set in branch_sets(reading.path(values[key]), reading):
                region = branch_set.get("applyToTectonicRegionType")
                if region not in (*regions, "*"):
                    unused.append(region)
                    continue
                if (kind := branch_set.get("uncertaintyType")) != "gmpeModel":
                    raise branch_set.refusal(f"uncertaintyType {kind} is not supported here. Use gmpeModel")
                if used and (region in (*used, "*") or "*" in used):
                    raise branch_set.refusal(f'an earlier set applies to "{region}" too. Keep one of them')
                used.append(region)
                for name, usual, model, by_measure in branches_of(
                    branch_set, ("applyToTectonicRegionType",), True
                ):
                    with reading.at(f"{key} ({name})"):
                        weight = {**by_measure, DEFAULT: usual} if by_measure else usual
                        labels = {"name": name, "weight": weight} | (
                            {} if region == "*" else {"tectonic_region": region}
                        )
                        given = model.only((), model.attributes).attributes
                        entries.append(
                            labels | _relation(model.text, given, model.path.parent, imts, reading)
                        )
            if "*" not in used and (missing := [region for region in regions if region not in used]):
                raise ValueError(
                    f"no branch set applies to {some(missing)}. The file has {some([*used, *unused], 10)}"
                )
        if unused and regions:
            reading.note(
                f"no source is in these regions, so their relations are not read: {', '.join(unused)}"
            )
    with reading.at("horiz_comp_to_geom_mean"):
        if boolean(values.get("horiz_comp_to_geom_mean") or "false"):
            entries = [_as_geometric_mean(entry, reading) for entry in entries]
    uses = Counter(entry.get("name") for entry in entries)
    return [
        entry | {"name": f"{entry.get('tectonic_region')}:{entry['name']}"}
        if uses[entry.get("name")] > 1
        else entry
        for entry in entries
    ]


def _as_geometric_mean(entry: Document, reading: Reading) -> Document:
    if not NOT_CONVERTED.fullmatch(entry["model"]):
        return entry | {"as_geometric_mean": True}
    reading.warn(
        f"horiz_comp_to_geom_mean: OpenQuake does not convert {entry['model']}, though its paper gives "
        "another component. It is not converted here either"
    )
    return entry


def _relation(
    text: str, attributes: Mapping[str, str], folder: Path, imts: Sequence[str], reading: Reading
) -> Document:
    """The entry for a class name, or for TOML with its arguments. XML attributes are arguments too."""
    name = text.strip("\"'")
    arguments: Document = {}
    if text.startswith("["):
        try:
            (name, arguments), *others = tomllib.loads(_strict_toml(text)).items()
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"`{' '.join(text.split())[:60]}` is not valid TOML ({error})") from None
        if others or not isinstance(arguments, dict):
            raise ValueError(f"`{' '.join(text.split())[:60]}` is not one relation. Write [NAME] once")
    arguments |= {key: _attribute(value) for key, value in attributes.items()}
    # OpenQuake applies a mixture model in its engine, so it is not an argument of the relation.
    mixture = _mixture(arguments.pop("mixture_model")) if "mixture_model" in arguments else {}
    try:
        return _own(name, arguments, os.path.relpath(folder, reading.file.parent), imts) | mixture
    except ValueError as error:
        if any(key.endswith(("_file", "_table")) for key in arguments) or name == "GMPETable":
            raise
        if not find_spec("openquake"):
            raise ValueError(
                f"{error} To use OpenQuake's own, install openquake.engine beside psha"
            ) from None
    reading.note(f"{name} is computed by the installed OpenQuake")
    return {"model": "openquake", "gsim": name} | ({"arguments": arguments} if arguments else {}) | mixture


def _strict_toml(text: str) -> str:
    """OpenQuake's parser lets `key.part = 1` add to an earlier `key = {}`, which TOML forbids."""
    lines = [line.strip() for line in text.splitlines()]

    def is_filled_later(line: str) -> bool:
        empty = re.fullmatch(r"([\w.]+)\s*=\s*\{\s*\}", line)
        return bool(empty and any(other.startswith(f"{empty[1]}.") for other in lines))

    return "\n".join(line for line in lines if not is_filled_later(line))


def _mixture(given: Any) -> Document:
    if not isinstance(given, dict) or given.keys() != {"factors", "weights"}:
        raise ValueError("mixture_model cannot be read. Give it factors and weights")
    return {"sigma_mixture": {"factors": given["factors"], "probabilities": given["weights"]}}


def _attribute(text: str) -> Any:
    try:
        return literal(text, "")
    except ValueError:
        return text


def _own(name: str, arguments: Document, folder: str, imts: Sequence[str]) -> Document:
    """The entry for the relation of ours that equals this one of OpenQuake's."""
    names = model_names()
    if name in WRAPPERS:
        return WRAPPERS[name](arguments, lambda inner, given: _own(inner, given, folder, imts), imts)
    if name == "GMPETable":
        if list(arguments) != ["gmpe_table"]:
            raise ValueError(f"{name} has the arguments [{some(arguments, 10)}]. Give gmpe_table alone.")
        return {"model": "table", "file": os.path.normpath(Path(folder, str(arguments["gmpe_table"])))}
    if names.get(name, name) == name:
        meant = misspelt(name, [alias for alias, own in names.items() if alias != own])
        raise ValueError(f"the relation {name} is not supported{f' (the nearest is {meant})' * bool(meant)}.")
    entry = {"model": name} | ({"arguments": arguments} if arguments else {})
    try:
        with_alias_options(entry)
    except ValueError as error:
        raise ValueError(f"{str(error).rstrip('.')}.") from None
    return entry
