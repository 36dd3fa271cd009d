"""Writes the pages of `docs/generated/` from the code: `make reference`."""

import inspect
import re
from pathlib import Path
from textwrap import indent

import typer

import cli
import psha
from docs.generate_keys import LEGEND, key_pages, own_keys
from gmpe import published
from gmpe.inputs import INPUTS
from psha.commands.jobs import examples
from psha.files.reading import Reading
from psha.job.relations.presets import preset_names, read_preset
from psha.products.report.references import bibliography as works
from psha.results.variables import DISAGGREGATED, MOTION, TARGETS, VARIABLES
from psha.studies.relations.listing import SETTINGS, declarations

FOLDER = Path(__file__).resolve().parent / "generated"
NOTICE = "<!-- `make reference` writes this page from the code. Do not edit it. -->"


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(str(cell).replace('|', '&#124;') for cell in row)} |" for row in lines)


def _prose(text):
    """A docstring as Markdown, in which nothing outside backticks is taken as markup."""
    text = re.sub(
        r"^>>> .*(\n.+)*", lambda found: indent(found[0], "    "), inspect.cleandoc(text or ""), flags=re.M
    )
    parts = re.split(r"(`[^`]*`|^    .*$)", text, flags=re.M)
    parts[::2] = [re.sub(r"([*\[])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def _origin(name):
    """Where a model was taken from, by the comments in its table of coefficients, or else in its module."""
    paths = [Path(published.__file__).with_name(f"{name}{suffix}") for suffix in (".csv", ".py")]
    text = next(path for path in paths if path.exists()).read_text(encoding="utf-8")
    text = " ".join(text.replace("#", " ").split())
    found = re.search(r"second-hand, from (.+?)(\.\s|\.$|;| \(|,)", text)
    return "the paper" if "model-transcribed" in text else found[1] if found else ""


def _summary_rows(setting):
    for name, relation in published.relations().items():
        forms = [own for _, own in declarations(relation) if own.tectonic_setting == setting]
        for own in forms[:1]:
            measures = ", ".join([*own.peaks, *[f"{own.periods_s} s"] * bool(own.periods_s)])
            ranges = f"{own.magnitude_scale} {own.magnitudes}", f"`{own.distance}` {own.distances_km}"
            yield f"[`{name}`](#{name})", own.reference, own.component, measures, *ranges, _origin(name)


def models():
    parts = [
        "# Published ground-motion models",
        "The ranges are those of each model's default form. Each model also takes the keys of\n"
        "[any relation](relations-keys.md#any-relation) and the [modifiers](relations-keys.md#modifiers).\n"
        + LEGEND,
    ]
    for setting in SETTINGS:
        header = "model", "reference", "component", "gives", "magnitudes", "distance, km", "taken from"
        parts += [f"## {setting.capitalize()}", _table(header, _summary_rows(setting))]
    presets = {name: read_preset(name, Reading("")) for name in preset_names()}
    rows = [(f"`{name}`", own.reference, own.description) for name, own in presets.items()]
    parts += ["## Stochastic presets", _table(("preset", "reference", "what it is"), rows)]
    rows = [(f"`{name}`", own.unit, f"{own.low:,g} to {own.high:,g}") for name, own in INPUTS.items()]
    parts += ["## Inputs", _table(("input", "unit", "allowed values"), rows), "## Each model"]
    for name, relation in published.relations().items():
        parts += [f"### {name}", _prose(relation.__doc__), "\n".join(own_keys(name))]
        if relation.aliases:
            parts.append(f"OpenQuake's names: {', '.join(f'`{alias.name}`' for alias in relation.aliases)}.")
    return "\n\n".join(filter(None, parts))


def _command(words, command):
    about, _, example = inspect.cleandoc(command.help).partition("Example: ")
    rows = []
    for own in command.params:
        is_option = own.opts[0].startswith("-")
        name = f"{', '.join(own.opts)} {own.metavar or ''}".strip() if is_option else own.metavar or own.name
        default = own.default if is_option and type(own.default) in (int, float, str) else ""
        rows.append((f"`{name if is_option else name.upper()}`", _prose(own.help), default))
    return [
        f"## psha {' '.join(words)}",
        _prose(about),
        f"```text\n{example.strip()}\n```",
        _table(("argument", "meaning", "default"), rows),
    ]


def _commands(group, words=()):
    for name, own in group.commands.items():
        yield from (
            _commands(own, (*words, name)) if hasattr(own, "commands") else _command((*words, name), own)
        )


def commands():
    rows = [
        (f"`{name}`", _prose(path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")))
        for name, path in examples().items()
        if not name.startswith("peer/")
    ]
    rows.append(("`peer/1.1` to `peer/3.3`", "[PEER's verification cases](peer.md)."))
    return "\n\n".join(
        [
            "# Commands",
            "Results go to standard output, and progress, notes and warnings to standard error. Bad input\n"
            "gives exit status 2 and writes nothing. `psha --install-completion` sets up the Tab key.",
            *_commands(typer.main.get_command(cli.app)),
            "## Examples",
            _table(("`psha init`", "what it is"), rows),
        ]
    )


def _signature(function):
    signature = inspect.signature(function)
    plain = [own.replace(annotation=own.empty) for own in signature.parameters.values()]
    return str(signature.replace(parameters=plain, return_annotation=signature.empty))


def python():
    parts = ["# Python", "These names are the whole public interface."]
    for module in (psha, psha.plots, psha.calibration):
        parts += [f"## {module.__name__}", _prose(module.__doc__)]
        for name in module.__all__:
            if callable(own := getattr(module, name)):
                parts.append(f"### {module.__name__}.{name}")
                if inspect.isfunction(own):
                    parts.append(f"```text\n{name}{_signature(own)}\n```")
                parts.append(_prose(own.__doc__))
    return "\n\n".join(parts)


def variables():
    repeated = {name + suffix for name in DISAGGREGATED for suffix in TARGETS if suffix}
    units = {None: "text", MOTION: "g, cm/s or cm", "1": ""}
    rows = [
        (f"`{name}`", _prose(meaning), ", ".join(dimensions.split()), units.get(unit, unit))
        for name, (dimensions, unit, meaning) in VARIABLES.items()
        if name not in repeated
    ]
    return "\n\n".join(
        [
            "# Result variables",
            "A variable is absent if the job asks for nothing that it would hold. Each variable of a\n"
            "disaggregation also exists with the suffix `_at_level` or `_at_spectrum`, which has\n"
            "`disaggregation_level` or `disaggregation_spectrum` in place of `return_period`.",
            _table(("variable", "meaning", "dimensions", "unit"), rows),
        ]
    )


def bibliography():
    rows = [(f"{one.authors} ({one.year})", one.title, one.published_in, one.title_from) for one in works()]
    return "\n\n".join(
        [
            "# Bibliography",
            "Reports cite from this list. The last column says where each title was read; a recalled one\n"
            "has not been checked against the publication or a citation of it.",
            _table(("work", "title", "published in", "title from"), rows),
        ]
    )


def pages():
    found = key_pages() | {
        f"{page.__name__}.md": page() for page in (models, commands, python, variables, bibliography)
    }
    # The title must come first, for the site's menu to find it.
    return {name: text.replace("\n", f"\n\n{NOTICE}\n", 1) + "\n" for name, text in found.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
