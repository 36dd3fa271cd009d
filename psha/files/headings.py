"""What a table's heading stands for, whatever its case, spacing, synonym or stated unit."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from psha.files.units import SPELLINGS, UNITS, conversion, plain_word, shown, sizes_like

# For each of a table's own columns, its other names.
Synonyms = Mapping[str, Sequence[str]]

METRICS = ("rrup", "rjb", "rhypo", "repi")
SYNONYMS: Synonyms = {
    "lon": ("longitude", "long", "lng", "lon_dd", "longitud", "longitudine", "länge", "längengrad"),
    "lat": ("latitude", "lat_dd", "latitud", "latitudine", "breite", "breitengrad"),
    "name": ("site", "site_name", "locality", "location", "place", "custom_site_id", "nom", "nombre", "nome"),
    "depth": ("profondeur", "profundidad", "profundidade", "profondità", "tiefe"),
    "vs30measured": (),
    "backarc": (),
    "xvf": (),
    "mag": ("magnitude", "m", "mw", "magnitude_mw", "moment_magnitude", "magnitud", "magnitudo"),
    "m_min": (),
    "m_max": (),
    "a": ("a_value",),
    "b": ("b_value",),
    "z1pt0": ("z1_0",),
    "z2pt5": ("z2_5",),
    **dict.fromkeys(("vs30", *METRICS), ()),
}
# The units of the columns whose names do not end in a unit.
UNITS_OF = {
    **dict.fromkeys(("lon", "lat", "rake", "dip"), ("deg",)),
    **dict.fromkeys((*METRICS, "rx", "ry0", "ztor", "z2pt5", "depth", "hypo_depth", "width", "xvf"), ("km",)),
    **dict.fromkeys(("median", "rock"), ("g", "cm_s", "cm")),
    "vs30": ("m_s",),
    "z1pt0": ("m",),
    "time": ("s", "utc"),
    "second": ("s",),
    "year": ("yr",),
    "rate": ("1_yr",),
    "sigma": ("ln",),
    "plasticity_index": ("percent",),
}
# The readers know these columns by names that include the unit, so it is not split off.
KEPT_WHOLE = ("depth_km", "time_s", "time_utc")
# In a heading such as SA(1 s), the second is the unit of the period, and not of the column.
PERIOD = re.compile(r"(?:^|_)(?:t|p?sa)_?\d[\d_pt]*$")


class Heading(NamedTuple):
    name: str
    # What is wrong with its stated unit, if anything is.
    problem: str = ""
    # The unit that it states, if it states one.
    unit: str | None = None

    @property
    def is_in_other_unit(self) -> bool:
        wanted = units_of(self.name)
        return bool(self.problem or (self.unit and wanted and self.unit not in wanted))


def read_heading(text: str, synonyms: Synonyms | None = None) -> Heading:
    """The column that a heading names, the unit that it states, and any problem with that unit.

    >>> read_heading("Depth [m]")
    Heading(name='depth', problem='', unit='m')
    >>> read_heading("Depth [s]").problem
    'this column is in s. Give it in km'
    """
    names = _names(tuple((name, tuple(others)) for name, others in (synonyms or {}).items()))
    word = plain_word(text)
    base, unit = split_unit(word)
    if unit == "s" and PERIOD.search(base):
        return Heading(word)
    if known := names.get(squeezed(word)):
        return Heading(known, unit=unit)
    if unit and word not in KEPT_WHOLE:
        # A name that is known only with a unit, as clstd_km is, stands for its column in other units too.
        spellings = (base, *(f"{base}_{other}" for other in sizes_like(unit)))
        known_names = (names[key] for key in map(squeezed, spellings) if key in names)
        name = next(filter(units_of, known_names), base)
        if wanted := units_of(name):
            return Heading(name, _unit_problem(split_unit(base)[1], unit, wanted), unit)
    return Heading(plain_word(text.replace("%", "")), unit=unit)


def _unit_problem(inner: str | None, unit: str, wanted: Sequence[str]) -> str:
    """What is wrong with a stated unit, or "". `inner` is an earlier unit, as km is in "depth_km (m)"."""
    if not conversion(unit, wanted):
        return f"this column is in {shown(unit)}. Give it in {shown(wanted[0])}"
    if inner and inner != unit and inner in sizes_like(unit):
        return f"this column states both {shown(inner)} and {shown(unit)}. Keep the right one"
    return ""


def split_unit(word: str) -> tuple[str, str | None]:
    """Split a normalised heading into its name and unit. The longest unit wins, so m/s is not seconds.

    >>> split_unit("vs_m_sec"), split_unit("m")
    (('vs', 'm_s'), ('m', None))
    """
    parts = word.split("_")
    for k in range(max(len(parts) - 3, 1), len(parts)):
        if unit := SPELLINGS.get("_".join(parts[k:])):
            return "_".join(parts[:k]), unit
    return word, None


def column_name(text: str, synonyms: Synonyms | None = None) -> str:
    """Our name for the column that has this heading.

    >>> column_name(" Vs30 (m/s)"), column_name("LONGITUDE"), column_name("Vs 30")
    ('vs30', 'lon', 'vs30')
    """
    return read_heading(text, synonyms).name


def squeezed(name: str) -> str:
    """A name without its underscores, except those between digits, which tell T1.0 from T10."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", name)


def units_of(name: str) -> tuple[str, ...]:
    ending = (unit for unit in sorted(UNITS, key=len, reverse=True) if name.endswith(f"_{unit}"))
    return UNITS_OF.get(name) or tuple(ending)[:1]


@lru_cache(32)
def _names(own: tuple[tuple[str, tuple[str, ...]], ...]) -> dict[str, str]:
    return {squeezed(other): name for name, others in (*SYNONYMS.items(), *own) for other in (name, *others)}
