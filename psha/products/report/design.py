"""The section that gives a code's design spectrum, with each step to it."""

import json
from collections.abc import Iterator
from functools import partial

import xarray as xr

from psha import plots
from psha.files.document import show
from psha.plots.design import MAPPED
from psha.products.design.records import listings
from psha.products.report.parts import Group, Messages, Part, Picture, Section, Table, digits
from psha.products.report.scope import FEWEST_SITES_MAPPED, Scope
from psha.results.design import PREFIX, has_design, statements
from psha.results.selection import site_text

STEPS = (
    "The black line is the code's final spectrum. The tables below give the rule that governs each period."
)
FAMILY = "Vertical spectra are dashed."
MAP = "Each cell or dot is one site, and nothing is interpolated between them."


def design(scope: Scope) -> Section:
    result = scope.result
    if not has_design(result):
        return Section("design", "Design spectrum", [])
    maps: list[Part] = []
    if result.sizes["site"] >= FEWEST_SITES_MAPPED and result["lon"].notnull().all():
        draw = partial(plots.design_map, result, sites=scope.site_names)
        names = [name for name in MAPPED if PREFIX + name in result]
        maps += [Picture(f"design-map-{name}", partial(draw, name), MAP) for name in names]
    about: list[Part] = []
    if not_made := statements(result, "not_made"):
        about += ["What was not checked, or could not be given:", Messages("warning", not_made)]
    about += [
        "The text of the standard was not consulted, so check these rules against your own copy:",
        Messages("note", statements(result, "basis")),
    ]
    keys = [[name, show(value, 400)] for name, value in json.loads(result.attrs["design_keys"]).items()]
    about.append(Table("The keys of [design] that were used", ["Key", "Value"], keys, 2))
    groups = [Group(maps), *scope.each_site(_at_site), Group(about)]
    return Section("design", f"Design: {result.attrs['design_title']}", groups)


def _at_site(at: xr.Dataset) -> Iterator[Part]:
    yield Picture("design-steps", partial(plots.design_steps, at), STEPS)
    if "design_vertical" in at or "design_damped" in at:
        yield Picture("design-spectra", partial(plots.design_spectra, at), FAMILY)
    for caption, header, rows in listings(at):
        cells = [[digits(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
        header = [name[:1].upper() + name[1:] for name in header]
        yield Table(f"{caption}, at {site_text(at['site'].item())}", header, cells)
