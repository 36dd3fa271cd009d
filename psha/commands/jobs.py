"""`psha init` and `schema`."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated

import typer

import psha
from psha.commands import options
from psha.commands.terminal import say, say_json, say_table
from psha.errors import InputError, suggestion
from psha.files.suffixes import check_suffix
from psha.files.writing import atomically, check_writable, write_text

# `--list` starts with the three assignments, and then the examples that a new user is likeliest to want.
FIRST = ("building", "plant", "eurocode-map", "first-run", "soil", "sensitivity-study")
PEER = "peer/"


def examples() -> dict[str, Path]:
    """The example jobs: inside the package once it is installed, and beside it in a checkout."""
    package = Path(psha.__file__).parent
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {
        path.relative_to(folder).as_posix().removesuffix(".toml").removesuffix("/job"): path
        for path in sorted(folder.rglob("*.toml"))
        if path.name == "job.toml" or not path.with_name("job.toml").exists()
    }


def _peer_cases(known: Iterable[str]) -> list[str]:
    """In the order of their numbers, so that 1.10 comes after 1.8."""
    cases = (name for name in known if name.startswith(PEER))
    return sorted(cases, key=lambda name: [int(number) for number in re.findall(r"\d+", name)])


def _listed(known: Mapping[str, Path]) -> list[tuple[str, str]]:
    """Each example's name and first line. PEER's cases share the last row."""
    cases = _peer_cases(known)
    others = sorted((name for name in known if name not in (*FIRST, *cases)), key=lambda name: "/" in name)
    rows = [
        (name, known[name].read_text(encoding="utf-8").partition("\n")[0].lstrip("# "))
        for name in (*FIRST, *others)
    ]
    about = f"PEER's {len(cases)} verification cases, from this to {cases[-1]}. `psha init peer` names them."
    return [*rows, (cases[0], about)]


def init(
    example: Annotated[
        str, typer.Argument(help="The example to start from.", metavar="[EXAMPLE]")
    ] = "first-run",
    output: Annotated[Path, options.output("The file to write.")] = Path("job.toml"),
    list_examples: Annotated[
        bool, typer.Option("--list", help="List the examples, and write nothing.")
    ] = False,
) -> None:
    """Write a commented job that runs as it is.

    Example: psha init && psha run job.toml
    """
    known = examples()
    if list_examples:
        say_table(["example", "what it is"], _listed(known), text_columns=2)
        return
    if example not in known:
        if example.endswith(".toml"):
            cure = "To name the file to write, use -o"
        elif example.lower().startswith("peer"):
            cure = f"Choose from: {', '.join(_peer_cases(known))}"
        else:
            cure = suggestion(example, [name for name, _ in _listed(known)])
        raise InputError.at("", example, f"there is no such example. {cure}")
    check_suffix(output, "TOML")
    # An example that has a folder to itself brings its other files.
    beside = sorted(known[example].parent.iterdir()) if known[example].name == "job.toml" else []
    tables = [path for path in beside if path.suffix in (".csv", ".toml") and path != known[example]]
    copies = {output: known[example]} | {output.parent / table.name: table for table in tables}
    for path in copies:
        if path.exists() or path.is_symlink():
            raise InputError.at(path, "", "this file exists already. Move it, or name another with -o")
    for path, original in copies.items():
        with atomically(path) as temporary:
            temporary.write_bytes(original.read_bytes())
    say(f"Wrote {', '.join(map(str, copies))}. The job's first lines say how to run it.")


def schema(
    kind: Annotated[str, typer.Argument(help="job, profile or scenario.", metavar="[KIND]")] = "job",
    output: Annotated[Path | None, options.output("The JSON file; by default, standard output.")] = None,
) -> None:
    """Print the JSON Schema of a kind of TOML file, with which an editor completes and checks it.

    Example: psha schema -o job.schema.json
    """
    from psha.commands.json_schema.documents import KINDS, json_schema

    if kind not in KINDS:
        raise InputError.at("", kind, f"there is no such kind of file. {suggestion(kind, KINDS)}")
    if output is None:
        say_json(json_schema(kind))
    elif output.suffix.lower() != ".json":
        raise InputError.at(output, "", "a schema is JSON, and might replace a job. End its name in .json")
    else:
        check_writable(output)
        write_text(output, json.dumps(json_schema(kind), indent=1))
        say(f"Wrote {output}")
