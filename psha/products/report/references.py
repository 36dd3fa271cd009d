"""The bibliography, and the works in it that a report cites."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from psha.products.report.parts import Group, Listing, Messages, Picture, Section, Table, parts_of


class Work(NamedTuple):
    """A row of bibliography.csv."""

    authors: str
    year: str
    title: str
    published_in: str
    # Other words by which a report or a job names it, with semicolons between them.
    also_cited_as: str
    # Where its title was read, or "recalled".
    title_from: str

    @property
    def entry(self) -> str:
        parts = f"{self.authors} ({self.year})", self.title.rstrip("."), self.published_in
        return (
            ". ".join(filter(None, parts)).replace("?.", "?") + "." + " †" * (self.title_from == "recalled")
        )

    @property
    def citation(self) -> str:
        """A pattern for each way in which it is cited."""
        names = re.split(", | and ", self.authors)
        forms = [self.authors, *[f"{names[0]} et al."] * (len(names) > 2)]
        # A lone author's name must not be the last of a list.
        start = "(?<!and )" if re.fullmatch(r"\w+", self.authors) else ""
        by_author = [rf"{start}{re.escape(form)},? \(?{self.year}" for form in forms]
        others = [re.escape(one) for one in self.also_cited_as.split(";") if one]
        return rf"(?<![\w-])(?:{'|'.join(by_author + others)})"


@cache
def bibliography() -> list[Work]:
    text = (files("psha.products.report") / "bibliography.csv").read_text(encoding="utf-8")
    return [Work(**row) for row in csv.DictReader(text.splitlines())]


def cited_in(text: str) -> list[Work]:
    """
    >>> [one.authors for one in cited_in("Boore et al. (2014), and Campbell and Bozorgnia (2014)")]
    ['Boore, Stewart, Seyhan and Atkinson', 'Campbell and Bozorgnia']
    """
    return [work for work in bibliography() if re.search(work.citation, text)]


def references(sections: Sequence[Section]) -> Section:
    """The works that these sections cite."""
    works = cited_in("\n".join(dict.fromkeys(_texts(sections))))
    parts: list[Messages | str] = [Messages("references", [work.entry for work in works])] * bool(works)
    if any(work.title_from == "recalled" for work in works):
        parts.append("† This title has not been checked against the publication or a citation of it.")
    return Section("references", "References", [Group(parts)])


def _texts(sections: Sequence[Section]) -> Iterator[str]:
    for _, part in parts_of(sections):
        if isinstance(part, Table):
            # Only the start of a long list of numbers could name a work.
            yield from (cell[:2000] for row in part.rows[: part.most_rows] for cell in row)
            yield from (part.caption, part.note)
        elif isinstance(part, Picture):
            yield part.caption
        elif isinstance(part, Messages):
            yield from part.texts if part.kind != "warning" else ()
        elif not isinstance(part, Listing):
            yield part if isinstance(part, str) else part.text
