"""TOML as people type it: in any letter case, pasted from a page, or with a path from Windows."""

import re
import tomllib
from pathlib import Path
from typing import Any

from psha.errors import InputError, reported_at

DEEPEST = 30
TOO_DEEP = f"lists or tables are nested more than {DEEPEST} deep"
WINDOWS_PATH = "Write a Windows path with / or in single quotes"
# The parser's time and memory grow as the square of a key's parts.
LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){200}""")
# The keys of these tables are the user's own names, so their letter case is kept.
BY_REGION = ("max_distance_km", "min_magnitude")
NAMED = (*BY_REGION, "vary", "options", "when", "arguments", "attached")
MEASURE = re.compile(r"(?i)pg[avd]|p?sa ?\(.*")
TEXTS = ("name", "title", "tectonic_region")
# The values of these keys are our own keywords, so they may be in any letter case.
WORDS = ("type", "distribution")
CURES = {
    r"\\": WINDOWS_PATH,
    "[\u2018\u2019\u201c\u201d\u201e\u00ab]": "Use straight quotes",
    r"= *[-+]?\d+,\d+ *(#|$)": "Write the number with a decimal point, and nothing between thousands",
    r"[=\[,] *[-+]?\.\d": "Write a 0 before the decimal point",
    r"\b(True|TRUE|False|FALSE)\b": "Write true and false in small letters",
    r"= *[-+]?[\d.]+ *[A-Za-z%°]+[^\d]*$": "Write the number without its unit",
    r"=[ \[]*(?!true|false|inf|nan)[A-Za-z]": "Put text in quotes",
}


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """Parse TOML and put its keys in lower case. A syntax error is reported with its likely cure."""
    try:
        if LONG_KEY.search(text):
            raise RecursionError
        return _folded(_loaded(text, path), "", 0)
    except RecursionError:
        raise InputError.at(path, "", f"{TOO_DEEP}. Check the brackets and the dotted keys") from None
    except ValueError as error:
        raise InputError.at(path, "", str(error)) from None


def folded(tables: dict[str, Any], path: Path) -> dict[str, Any]:
    """Tables that were not parsed from TOML, with their keys in lower case as if they had been."""
    with reported_at(path, ""):
        return _folded(tables, "", 0)


def _loaded(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        if "\N{NO-BREAK SPACE}" in text:
            return _loaded(text.replace("\N{NO-BREAK SPACE}", " "), path)
        cause, _, place = str(error).partition(" (at ")
        number = re.match(r"line (\d+)", place)
        line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()[:1000]
        cure = next((cure for sign, cure in CURES.items() if re.search(sign, line)), "Correct the TOML")
        shown = f" in `{line[:80]}`" if line else ""
        raise InputError.at(path, place.rstrip(")"), f"{cause.lower()}{shown}. {cure}") from None


def _folded(value: Any, name: str, depth: int) -> Any:
    if depth > DEEPEST:
        raise RecursionError
    if isinstance(value, list):
        return [_folded(item, name, depth + 1) for item in value]
    if not isinstance(value, dict):
        is_word = isinstance(value, str) and (
            name in WORDS or (value.lower() == "none" and name not in TEXTS)
        )
        return value.lower() if is_word else value
    table = {}
    for key, item in value.items():
        own = key if name in NAMED or MEASURE.fullmatch(key) else key.lower()
        if own in table:
            raise ValueError(f"the key {own} is given twice, in different letter case. Keep one")
        inherits = own == "branches" or (name in NAMED and name not in BY_REGION)
        table[own] = _folded(item, name if inherits else own, depth + 1)
    return table
