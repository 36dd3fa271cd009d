"""A job as HTML, for a notebook. Users' text is escaped."""

from collections.abc import Sequence
from html import escape

from psha.errors import counted
from psha.model import overview
from psha.model.model import HazardModel
from psha.model.request import Request
from psha.model.sites import Sites

ROWS_SHOWN = 10
LEFT = 'style="text-align: left"'


def job_html(title: str, model: HazardModel, sites: Sites, request: Request, warnings: Sequence[str]) -> str:
    count = len(model.sources)
    parts = [
        f"<strong>{escape(title)}</strong>",
        _list(list(overview.request_lines(model, sites, request))),
        _table(
            counted(count, "source"), overview.SOURCE_COLUMNS, overview.source_rows(model, ROWS_SHOWN), count
        ),
    ]
    for region in model.relations:
        rows = overview.relation_rows(model, region)
        parts.append(_table(f"Relations for {region or 'the sources'}", overview.RELATION_COLUMNS, rows))
    paths = f"Logic tree: {counted(model.tree.path_count, 'path')}"
    parts.append(_table(paths, overview.BRANCH_COLUMNS, overview.branch_rows(model)))
    if warnings:
        parts += [f"<p><strong>{counted(len(warnings), 'warning')}</strong></p>", _list(warnings)]
    # These classes keep a notebook from reading the dollar signs in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _list(lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines[:ROWS_SHOWN])
    return f"<ul>{items}</ul>{_more(len(lines))}"


def _table(title: str, header: Sequence[str], rows: list[list[object]], count: int | None = None) -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        texts = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"<tr>{''.join(f'<{tag} {LEFT}>{escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(row(cells, "td") for cells in rows[:ROWS_SHOWN])
    table = f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table>" if rows else ""
    return f"<p><strong>{escape(title)}</strong></p>{table}{_more(count or len(rows))}"


def _more(count: int) -> str:
    return f"<p>and {count - ROWS_SHOWN:,} more</p>" if count > ROWS_SHOWN else ""
