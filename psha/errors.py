"""How bad input and doubtful results are reported."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike
from typing import NamedTuple, Self, SupportsInt

MOST_PROBLEMS_SHOWN = 50


class Problem(NamedTuple):
    """One error in the input: its file, its key or line (`place`), and its cause and cure (`problem`)."""

    file: str
    place: str
    problem: str

    def __str__(self) -> str:
        return ": ".join(part for part in self if part)


class InputError(Exception):
    """Input that cannot be used. `problems` lists everything that was found wrong with it.

    Each has a `file`, a `place` in it and the `problem`. `faults` is another name for `problems`.
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    @property
    def faults(self) -> tuple[Problem, ...]:
        """The same as `problems`, by the name that the first release gave them."""
        return self.problems

    @classmethod
    def at(cls, file: str | PathLike[str], place: str, problem: str) -> Self:
        return cls([Problem(str(file), place, problem)])

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        hidden = len(self.problems) - len(lines)
        return "\n".join([*lines, f"and {hidden} more"] if hidden else lines)


@contextmanager
def reported_at(file: str | PathLike[str], place: str, before: str = "", after: str = "") -> Iterator[None]:
    """Turn a `ValueError` in the block into an `InputError`, with any text to put around its message."""
    try:
        yield
    except ValueError as error:
        raise InputError.at(file, place, f"{before}{error}{after}") from None


class HazardWarning(UserWarning):
    """A doubt about a result that its user should know of. The result also stores its text."""


def announce(messages: Iterable[str], depth: int = 1) -> None:
    """Issue each message as a `HazardWarning`, attributed to the code `depth` calls above the caller."""
    for message in messages:
        warnings.warn(message, HazardWarning, stacklevel=depth + 2)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a misspelling of, or None if none is close."""
    by_lower = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.65)
    # A unit that was left off, as in kappa for kappa_s.
    matches = [name for name in by_lower if name.startswith(f"{word.lower()}_")][:1] or matches
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name for an unknown one, or else lists the choices.

    >>> suggestion("mmax", ["m_min", "m_max"])
    'Did you mean m_max?'
    """
    names = list(known)
    match = nearest(word, names)
    return f"Did you mean {match}?" if match else f"Choose from: {some(names, 40)}"


def likely_slip(name: str, value: float, low: float, high: float) -> str:
    """A sentence on the likely mistake behind an out-of-range value, such as a wrong unit, or else "".

    >>> likely_slip("depth_km", 15000, 0, 800), likely_slip("damping", 5, 0, 0.5)
    ('. If it is in metres, write 15', '. If it is a percentage, write 0.05')
    """
    if name.startswith("lat") and abs(value) <= 180:
        return ". Longitude and latitude may be swapped"
    slips = (
        (name.endswith(("_km", "_km_s")), 0.001, "in metres"),
        (name.endswith(("_m_s", "vs30")), 1000, "in km/s"),
        (name.endswith("_g"), 1 / 980.665, "in cm/s2"),
        (name.endswith("_g_cm3"), 0.001, "in kg/m3"),
        (name.startswith("kappa"), 0.001, "in milliseconds"),
        (high <= 1 <= value, 0.01, "a percentage"),
    )
    for applies, factor, unit in slips:
        if applies and value > 0 and low <= value * factor <= high:
            return f". If it is {unit}, write {value * factor:.4g}"
    return ""


def some(names: Iterable[object], most: int = 3) -> str:
    """The first few names, for a message, followed by a count of the rest.

    >>> some("abcde")
    'a, b, c and 2 more'
    """
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"
