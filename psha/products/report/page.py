"""Assemble the sections of a report, draw its figures, and write it as HTML."""

import base64
import hashlib
import re
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import jinja2
import xarray as xr

from psha.errors import InputError, counted
from psha.files.suffixes import check_suffix
from psha.files.writing import atomically, check_writable, write_all
from psha.plots.storage import FORMATS, inline_svg, save
from psha.products.folder import inside
from psha.products.report import design, hazard, reasons, record
from psha.products.report.parts import Flagged, Group, Picture, Section, Table
from psha.products.report.scope import Scope, scope_of
from psha.results.design import GIVEN_CURVES
from psha.results.selection import whole, years_text
from psha.results.variables import input_files, job_file, messages

SECTIONS = (
    design.design,
    hazard.spectra,
    hazard.maps,
    hazard.hazard_maps,
    hazard.curves,
    hazard.contributions,
    reasons.disaggregation,
    reasons.sensitivity,
    record.tree,
    record.relations,
    record.audit,
    record.warnings,
    record.provenance,
)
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
) -> list[str]:
    """Write a result as one self-contained HTML file. Return sentences on what the report leaves out.

    `sites`, `return_periods` and `imts` choose among the result's own. Each figure is also saved in the
    folder `figures`, if there is one, as "png" or "svg".
    """
    draft = draft_of(result, Path(path), sites, return_periods, imts, figures, figure_format)
    draft.write(Path(path), progress)
    return draft.scope.omissions()


class Draft(NamedTuple):
    """A report whose choices and outputs are checked, and whose figures are not yet drawn."""

    scope: Scope
    sections: list[Section]
    # Both are keyed by a figure's name. `targets` are the files in which the figures are also saved.
    pictures: dict[str, Picture]
    targets: dict[str, Path]

    def write(self, path: Path, progress: Callable[[str, int, int], None] | None) -> None:
        drawings: dict[str, str] = {}

        def draw(name: str) -> None:
            figure = self.pictures[name].draw()
            drawings[name] = inline_svg(figure, name)
            if progress:
                progress("Figures", len(drawings), len(self.pictures))
            if self.targets:
                save(figure, self.targets[name])

        def write_page() -> None:
            with atomically(path) as temporary:
                temporary.write_text(
                    _html(self.scope, self.sections, drawings), encoding="utf-8", newline="\n"
                )

        write_all([*(partial(draw, name) for name in self.pictures), write_page])


def draft_of(
    result: xr.Dataset,
    path: Path,
    sites: Sequence[str] | None,
    return_periods: Sequence[float] | None,
    imts: Sequence[str] | None,
    figures: str | PathLike[str] | None,
    figure_format: str,
) -> Draft:
    if figure_format not in FORMATS:
        raise InputError.at("", "figure_format", f"{figure_format} is not a format. Choose png or svg")
    scope = scope_of(whole(result), sites, return_periods, imts)
    # Curves from elsewhere come with no model to describe.
    makers = (design.design, record.warnings) if result.attrs.get("curves") == GIVEN_CURVES else SECTIONS
    sections = [
        section
        for section in (make(scope) for make in makers)
        if any(group.parts for group in section.groups)
    ]
    pictures = {
        _name(scope, group, part): part
        for section in sections
        for group in section.groups
        for part in group.parts
        if isinstance(part, Picture)
    }
    targets = {name: inside(figures, f"{name}.{figure_format}") for name in pictures} if figures else {}
    inputs = [*input_files(result), Path(result.encoding.get("source", ""))]
    for target in (path, *targets.values()):
        check_writable(target, inputs)
    cure = ", since a report is a web page. A browser prints it as PDF, and --figures saves its figures"
    check_suffix(path, "HTML", cure)
    return Draft(scope, sections, pictures, targets)


def _name(scope: Scope, group: Group, picture: Picture) -> str:
    """The name of a figure's file. The site's number keeps it distinct once special letters are dropped."""
    words = [picture.name]
    if group.site is not None and scope.result.sizes["site"] > 1:
        number, name = str(group.site + 1), str(scope.result["site"].values[group.site])[:30]
        words += ["site", *dict.fromkeys((number, name))]
    if group.return_period is not None:
        words.append(f"{scope.result['return_period'].values[group.return_period]:.8g}yr")
    return re.sub(r"[^a-z0-9.]+", "-", "-".join(words).lower()).strip("-.")


def _html(scope: Scope, sections: list[Section], drawings: dict[str, str]) -> str:
    result, groups = scope.result, [group for section in sections for group in section.groups if group.parts]
    page, style, script = (
        (TEMPLATES / f"report.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["flagged"] = lambda cell: isinstance(cell, Flagged)
    environment.filters["kind"] = lambda part: type(part).__name__
    has_return_periods = any(group.return_period is not None for group in groups)
    choices = {
        "site": dict(zip(scope.sites, scope.site_names, strict=True)),
        "return-period": dict(zip(scope.return_periods, map(years_text, scope.years), strict=True))
        if has_return_periods
        else {},
    }
    return environment.from_string(page).render(
        title=result.attrs.get("title", ""),
        summary=_summary(result),
        omissions=scope.omissions(),
        warnings=counted(count, "warning") if (count := len(messages(result, "warnings"))) else "",
        choices={name: options for name, options in choices.items() if len(options) > 1},
        sections=sections,
        name_of=lambda group, picture: _name(scope, group, picture),
        drawings=drawings,
        most_rows=Table.most_rows,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _summary(result: xr.Dataset) -> list[str]:
    place = counted(result.sizes["site"], "site")
    if result.attrs.get("curves") == GIVEN_CURVES:
        return [place, f"hazard curves from {Path(job_file(result)).name}"]
    if result.sizes["site"] == 1:
        place = f"{result['site'].item()} (lon {result['lon'].item():.7g}, lat {result['lat'].item():.7g})"
    day = re.match(r"\d{4}-\d\d-\d\d", result.attrs.get("history", ""))
    motion = record.motion_text(result)
    return [place, motion, record.paths_text(result), *([f"computed {day[0]}"] if day else [])]
