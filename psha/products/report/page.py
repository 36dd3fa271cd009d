"""Assemble the sections of a report, draw its figures, and write it as HTML."""

import base64
import hashlib
import re
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from os import PathLike
from pathlib import Path
from textwrap import shorten
from typing import Any, NamedTuple, get_args

import jinja2
import xarray as xr

from psha.errors import InputError, counted
from psha.files.suffixes import check_suffix
from psha.files.writing import atomically, check_writable, write_all
from psha.model.years import years_text
from psha.plots import readouts
from psha.plots.storage import FORMATS, inline_svg, save
from psha.plots.style import Axis
from psha.products.folder import inside
from psha.products.report import checks, hazard, method, models, sensitivity, site, sources, summary
from psha.products.report.parts import Group, Picture, Section, Table, parts_of
from psha.products.report.references import references
from psha.products.report.scope import Scope, scope_of
from psha.results.selection import whole
from psha.results.variables import input_files, job_file, messages

SECTIONS = (
    summary.summary,
    site.site,
    sources.sources,
    models.models,
    method.method,
    hazard.results,
    sensitivity.sensitivity,
    checks.checks,
)
# Curves from elsewhere come with no model to describe.
SECTIONS_OF_GIVEN_CURVES = (summary.summary, method.method, hazard.design_results, checks.checks)
COVER = {"client": "Client", "project_number": "Project number", "author": "Prepared by"}
TEMPLATES = files("psha.products.report") / "templates"


def report(
    result: xr.Dataset,
    path: str | PathLike[str],
    *,
    sites: Sequence[str] | None = None,
    return_periods: Sequence[float] | None = None,
    imts: Sequence[str] | None = None,
    figures: str | PathLike[str] | None = None,
    figure_format: str = "png",
    progress: Callable[[str, int, int], None] | None = None,
    workbook: str | PathLike[str] | None = None,
    axis: Axis | None = None,
    author: str | None = None,
    client: str | None = None,
    project_number: str | None = None,
) -> list[str]:
    """Write a result as one self-contained HTML file. Return sentences on what the report leaves out.

    `sites`, `return_periods` and `imts` choose among the result's own. Each figure is also saved in the
    folder `figures`, if there is one, as "png" or "svg", and every table in the Excel file `workbook`. `axis`
    ("period" or "frequency"), `author`, `client` and `project_number` replace the keys of the job's [report].
    """
    choices = Choices(sites, return_periods, imts, axis, author, client, project_number)
    draft = draft_of(result, Path(path), choices, figures, figure_format, workbook)
    draft.write(Path(path), progress)
    return draft.scope.omissions()


class Choices(NamedTuple):
    """What is asked of a report. None leaves a choice to the job, or to the default."""

    sites: Sequence[str] | None
    return_periods: Sequence[float] | None
    imts: Sequence[str] | None
    axis: Axis | None
    author: str | None
    client: str | None
    project_number: str | None


class Drawing(NamedTuple):
    """A figure as the page holds it, with what its script shows on hover and needs for changing weights."""

    svg: str
    readouts: list[list[Any]]
    weights: dict[str, Any] | None


class Draft(NamedTuple):
    """A report whose choices and outputs are checked, and whose figures are not yet drawn."""

    scope: Scope
    cover: list[list[str]]
    sections: list[Section]
    # Both are keyed by a figure's name. `targets` are the files in which the figures are also saved.
    pictures: dict[str, Picture]
    targets: dict[str, Path]
    workbook: Path | None

    def write(self, path: Path, progress: Callable[[str, int, int], None] | None) -> None:
        drawings: dict[str, Drawing] = {}

        def draw(name: str) -> None:
            figure, weights = self.pictures[name].draw(), self.pictures[name].weights
            drawings[name] = Drawing(
                inline_svg(figure, name), readouts.placed(figure), weights() if weights else None
            )
            if progress:
                progress("Figures", len(drawings), len(self.pictures))
            if name in self.targets:
                save(figure, self.targets[name])

        def write_page() -> None:
            with atomically(path) as temporary:
                temporary.write_text(_html(self, drawings), encoding="utf-8", newline="\n")

        write_all([*(partial(draw, name) for name in self.pictures), write_page, self._write_tables])

    def _write_tables(self) -> None:
        if self.workbook:
            from psha.products.report.workbook import write_workbook  # slow to import

            tables = [part for _, part in parts_of(self.sections) if isinstance(part, Table)]
            write_workbook(self.workbook, [[self.scope.result.attrs.get("title", "")], *self.cover], tables)


def draft_of(
    result: xr.Dataset,
    path: Path,
    choices: Choices,
    figures: str | PathLike[str] | None,
    figure_format: str,
    workbook: str | PathLike[str] | None,
) -> Draft:
    if figure_format not in FORMATS:
        raise InputError.at("", "figure_format", f"{figure_format} is not a format. Choose png or svg")
    if choices.axis not in (None, *get_args(Axis)):
        raise InputError.at(
            "", "axis", f"{choices.axis} is not an axis of spectra. Choose period or frequency"
        )
    scope = scope_of(whole(result), choices.sites, choices.return_periods, choices.imts, choices.axis)
    sections = [make(scope) for make in (SECTIONS_OF_GIVEN_CURVES if scope.has_given_curves else SECTIONS)]
    sections = [one for one in (*sections, references(sections)) if any(group.parts for group in one.groups)]
    pictures = {
        _name(scope, group, part): part for group, part in parts_of(sections) if isinstance(part, Picture)
    }
    targets = {
        name: inside(figures, f"{name}.{figure_format}")
        for name, one in pictures.items()
        if figures and not one.weights
    }
    inputs, book = (
        [*input_files(result), Path(result.encoding.get("source", ""))],
        Path(workbook) if workbook else None,
    )
    for target in filter(None, (path, book, *targets.values())):
        check_writable(target, inputs, is_workbook=target is book)
    cure = ", since a report is a web page. A browser prints it as PDF, and --figures saves its figures"
    check_suffix(path, "HTML", cure)
    if book and book.suffix.lower() != ".xlsx":
        raise InputError.at(book, "", "the tables are written as an Excel workbook. End the name in .xlsx")
    return Draft(scope, _cover(scope, choices), sections, pictures, targets, book)


def _cover(scope: Scope, choices: Choices) -> list[list[str]]:
    """The labelled lines under the title."""
    result, keys = scope.result, scope.job.get("report", {})
    keys = keys | {name: value for name in COVER if (value := getattr(choices, name)) is not None}
    lines = [[label, str(keys[name])] for name, label in COVER.items() if keys.get(name, "") != ""]
    if result.sizes["site"] == 1 and result["lon"].notnull().all():
        place = f"longitude {result['lon'].item():.7g}, latitude {result['lat'].item():.7g}"
        lines.append(["Site", f"{result['site'].item()} ({place})"])
    if scope.has_given_curves:
        lines.append(["Basis", f"hazard curves from {Path(job_file(result)).name}"])
    elif day := re.match(r"\d{4}-\d\d-\d\d", result.attrs.get("history", "")):
        lines.append(["Computed", day[0]])
    return lines


def _name(scope: Scope, group: Group, picture: Picture) -> str:
    """The name of a figure's file. The site's number keeps it distinct once special letters are dropped."""
    words = [picture.name]
    if group.site is not None and scope.result.sizes["site"] > 1:
        number, name = str(group.site + 1), str(scope.result["site"].values[group.site])[:30]
        words += ["site", *dict.fromkeys((number, name))]
    if group.return_period is not None:
        words.append(f"{scope.result['return_period'].values[group.return_period]:.8g}yr")
    return re.sub(r"[^a-z0-9.]+", "-", "-".join(words).lower()).strip("-.")


def _html(draft: Draft, drawings: dict[str, Drawing]) -> str:
    scope, result = draft.scope, draft.scope.result
    page, style, script = (
        (TEMPLATES / f"report.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters["kind"] = lambda part: type(part).__name__
    choices = {"site": dict(zip(scope.sites, scope.site_names, strict=True))}
    if any(group.return_period is not None for group, _ in parts_of(draft.sections)):
        names = (years_text(one, result["return_period"].values) for one in scope.years)
        choices["return-period"] = dict(zip(scope.return_periods, names, strict=True))
    title = str(result.attrs.get("title", ""))
    return environment.from_string(page).render(
        title=title,
        # Every letter is escaped, so that no title can end the string of CSS that it is put in.
        footer="".join(f"\\{ord(letter):06x}" for letter in shorten(title, 110, placeholder=" …")),
        cover=draft.cover,
        omissions=scope.omissions()[: len(scope.sites) < result.sizes["site"]],
        warnings=counted(count, "warning") if (count := len(messages(result, "warnings"))) else "",
        choices={name: options for name, options in choices.items() if len(options) > 1},
        sections=draft.sections,
        name_of=partial(_name, scope),
        drawings=drawings,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
