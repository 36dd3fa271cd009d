"""What to say of a relation's name that is not known. A near name is often another paper's."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

# The authors, the year, and the form of the paper's model.
PARTS = re.compile(r"(\D*)(\d{4}(?:\d$)?)?(.*)", re.DOTALL)
YEARS = range(1960, 2040)
LEAST_LIKENESS = 0.8


def misspelt(name: str, known: Iterable[str]) -> str | None:
    """The known name of the same authors, year and form, of which `name` is a misspelling.

    A name with no year stands for the latest paper of its authors.

    >>> known = ["AkkarBommer2010", "BooreEtAl2014", "bssa2014"]
    >>> [misspelt(name, known) for name in ("bsa2014", "BoreEtAl2014", "AkkarCagnan2010", "BooreEtAl2020")]
    ['bssa2014', 'BooreEtAl2014', None, None]
    """
    authors, year, form = _parts(name)
    likeness = {}
    for other in known:
        own_authors, own_year, own_form = _parts(other)
        is_mistyped = year and int(year) not in YEARS and set(year) == set(own_year)
        if year in (own_year, "") or is_mistyped:
            pairs = (authors, own_authors), (form, own_form)
            likeness[other] = min(SequenceMatcher(None, *pair).ratio() for pair in pairs)
    best = max(likeness, key=lambda other: (likeness[other], other), default=None)
    return best if best and likeness[best] >= LEAST_LIKENESS else None


def _parts(name: str) -> tuple[str, str, str]:
    match = PARTS.fullmatch(re.sub(r"et_?al|[\s_-]", "", name.lower()))
    assert match
    return match[1], match[2] or "", match[3]


def cure(name: str, known: Iterable[str], through_openquake: str) -> str:
    """The sentences that follow an unknown name. `through_openquake` says how to name one of its classes."""
    if meant := misspelt(name, known):
        return f"Did you mean {meant}?"
    return (
        "`psha gmpe list` names those that psha has. For any other of OpenQuake's, install openquake.engine "
        f"beside psha and {through_openquake}"
    )


def class_name(name: str) -> str:
    """The name if it could be one of OpenQuake's classes, and otherwise a placeholder for one."""
    return name if re.fullmatch(r"[A-Z]\w{0,80}", name) else "CLASS"
