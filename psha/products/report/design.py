"""A code's design spectrum with each step to it, and the rules and keys that it follows."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import xarray as xr

from psha import plots
from psha.products.design.records import listings
from psha.products.report.keys import key_rows
from psha.products.report.parts import (
    NO_VALUE,
    Group,
    Messages,
    Part,
    Picture,
    Table,
    digits,
    fixed,
    headed,
    sentences,
)
from psha.products.report.scope import Scope
from psha.results.design import has_design, statements
from psha.results.selection import site_text

STEPS = "The design spectrum, in black, and the spectra from which it is made."
FAMILY = "The design spectrum by component and damping. Vertical spectra are dashed."


def values(scope: Scope, beside: Callable[[xr.Dataset], Iterable[Part]] = lambda _: ()) -> list[Group]:
    """Each site's parameters, then any parts that `beside` gives for it, and then its spectra."""
    if not has_design(scope.result):
        return []
    groups = scope.each_site(lambda at: _at_site(scope, at, beside(at)))
    if left_out := statements(scope.result, "not_made"):
        groups.append(
            Group(["These steps of the code were not made:", Messages("points", sentences(left_out))])
        )
    return headed(f"Design values: {scope.result.attrs['design_title']}", groups)


def basis(scope: Scope) -> list[Group]:
    result = scope.result
    if not has_design(result):
        return []
    keys = {
        name: value for name, value in json.loads(result.attrs["design_keys"]).items() if value is not None
    }
    parts: list[Part] = [
        f"The rules of {result.attrs['design_title']} were programmed without the text of the standard at "
        "hand, and should be checked against it. Their sources and checks are these:",
        Messages("points", sentences(statements(result, "basis"))),
        Table("Parameters of the design", ["Parameter", "Value"], list(key_rows(keys)), 2),
    ]
    return headed("Basis of the design values", [Group(parts)])


def _at_site(scope: Scope, at: xr.Dataset, beside: Iterable[Part]) -> Iterator[Part]:
    place = site_text(at["site"].item())
    if at["design_spectrum"].isnull().all():
        yield f"There is no design spectrum at {place}. The warnings say why."
        return
    parameters, *others = (_table(scope, at, *one) for one in listings(at))
    yield parameters
    yield from beside
    yield Picture("design-steps", partial(plots.design_steps, at, axis=scope.axis), STEPS)
    yield from others
    if "design_vertical" in at or "design_damped" in at:
        yield Picture("design-spectra", partial(plots.design_spectra, at, axis=scope.axis), FAMILY)


def _table(scope: Scope, at: xr.Dataset, caption: str, header: list[str], rows: list[list[object]]) -> Table:
    cells = [[digits(cell) if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    names = [name[:1].upper() + name[1:] for name in header]
    if header[0].startswith("period"):
        by_frequency = scope.axis == "frequency"
        for row, period_s in zip(cells, at["design_period"].values.tolist(), strict=True):
            row[0] = (
                (fixed(1 / period_s, ".3g") if by_frequency else fixed(period_s, ".4g"))
                if period_s
                else "PGA"
            )
        names[0], cells = ("Frequency, Hz", cells[::-1]) if by_frequency else (names[0], cells)
    kept = [k for k in range(len(names)) if any(row[k] not in (NO_VALUE, "") for row in cells)]
    caption = f"{caption}, at {site_text(at['site'].item())}"
    return Table(caption, [names[k] for k in kept], [[row[k] for k in kept] for row in cells])
