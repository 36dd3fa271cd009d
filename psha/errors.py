"""How bad input and doubtful results are reported."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike
from typing import NamedTuple, Self, SupportsInt

MOST_FAULTS_SHOWN = 50


class Fault(NamedTuple):
    """`place` is a key, or a line and column. `problem` gives the cause, and then the cure."""

    file: str
    place: str
    problem: str

    def __str__(self) -> str:
        return ": ".join(part for part in self if part)


class InputError(Exception):
    """Input that cannot be used. `faults` lists everything that was found wrong with it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    @classmethod
    def at(cls, file: str | PathLike[str], place: str, problem: str) -> Self:
        return cls([Fault(str(file), place, problem)])

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        hidden = len(self.faults) - len(lines)
        return "\n".join([*lines, f"and {hidden} more"] if hidden else lines)


class HazardWarning(UserWarning):
    """Something about a result that its user should know. The result keeps it too."""


def announce(messages: Iterable[str], depth: int = 1) -> None:
    """Issue warnings at the line of a user's code, which is `depth` calls above the caller."""
    for message in messages:
        warnings.warn(message, HazardWarning, stacklevel=depth + 2)


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.65)
    # A unit that was left off, as in kappa for kappa_s.
    matches = [name for name in by_lower if name.startswith(f"{word.lower()}_")][:1] or matches
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown name.

    >>> suggestion("mmax", ["m_min", "m_max"])
    'Did you mean m_max?'
    """
    names = list(known)
    match = nearest(word, names)
    return f"Did you mean {match}?" if match else f"Choose from: {some(names, 40)}"


def some(names: Iterable[object], most: int = 3) -> str:
    """
    >>> some("abcde")
    'a, b, c and 2 more'
    """
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"
