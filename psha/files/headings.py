"""What a table's heading stands for, whatever its case, spacing, synonym or stated unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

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
    "mag": ("magnitude", "m", "mw", "magnitude_mw", "moment_magnitude", "magnitud", "magnitudo"),
    "m_min": (),
    "m_max": (),
    "a": ("a_value",),
    "b": ("b_value",),
    **dict.fromkeys(("vs30", "z1pt0", "z2pt5", *METRICS), ()),
}
# Each unit's other spellings, as `_word` leaves them.
UNITS = {
    "km": ("kilometres", "kilometers"),
    "m": ("metres", "meters"),
    "s": ("sec", "seconds"),
    "m_s": ("mps", "m_sec"),
    "deg": ("degrees", "dd", "deg_e", "deg_n", "degrees_east", "degrees_north", "decimal_degrees"),
    "percent": ("pct",),
    "1_yr": ("per_year", "1_year", "1_a", "yr_1"),
    "yr": ("years",),
    **dict.fromkeys(("g", "gal", "cm_s2", "m_s2", "cm_s", "km_s", "ft_s", "g_s", "hz", "ms", "utc"), ()),
    **dict.fromkeys(("ft", "mi", "cm", "mm", "kpa", "mpa", "psf", "kn_m3", "g_cm3", "kg_m3", "pcf"), ()),
    **dict.fromkeys(("ln", "mw", "rad", "deg_w", "deg_s", "mm_s", "mm_s2", "percent_g"), ()),
}
SPELLINGS = {spelling: unit for unit, others in UNITS.items() for spelling in (unit, *others)}
# Of the columns whose names do not end in their unit.
UNITS_OF = {
    **dict.fromkeys(("lon", "lat", "rake", "dip"), ("deg",)),
    **dict.fromkeys((*METRICS, "rx", "ry0", "ztor", "z2pt5", "depth", "hypo_depth", "width"), ("km",)),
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
# Their units are part of their names for the readers.
KEPT_WHOLE = ("depth_km", "time_s", "time_utc")


class Heading(NamedTuple):
    name: str
    # What is wrong with its stated unit, if anything is.
    problem: str = ""


def read_heading(text: str, synonyms: Synonyms | None = None) -> Heading:
    """
    >>> read_heading("Depth [m]")
    Heading(name='depth', problem='this column is in m. Give it in km')
    """
    names = _names(tuple((name, tuple(others)) for name, others in (synonyms or {}).items()))
    word = _word(text)
    if known := names.get(squeezed(word)):
        return Heading(known)
    parts = word.split("_")
    # The longest unit counts: m/s is not seconds.
    k = next((k for k in range(max(len(parts) - 3, 1), len(parts)) if "_".join(parts[k:]) in SPELLINGS), 0)
    if k and word not in KEPT_WHOLE:
        base, unit = "_".join(parts[:k]), SPELLINGS["_".join(parts[k:])]
        if wanted := units_of(name := names.get(squeezed(base), base)):
            shown = (one.replace("_", "/") for one in (unit, wanted[0]))
            return Heading(
                name, "" if unit in wanted else "this column is in {}. Give it in {}".format(*shown)
            )
    return Heading(_word(text.replace("%", "")))


def column_name(text: str, synonyms: Synonyms | None = None) -> str:
    """
    >>> column_name(" Vs30 (m/s)"), column_name("LONGITUDE"), column_name("Vs 30")
    ('vs30', 'lon', 'vs30')
    """
    return read_heading(text, synonyms).name


def squeezed(name: str) -> str:
    """Without the breaks between words. Those between digits count, as in T1.0 and T10."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", name)


def units_of(name: str) -> tuple[str, ...]:
    ending = (unit for unit in sorted(UNITS, key=len, reverse=True) if name.endswith(f"_{unit}"))
    return UNITS_OF.get(name) or tuple(ending)[:1]


def unit_in(text: str) -> str | None:
    """
    >>> unit_in("(cm/s²)"), unit_in("°"), unit_in("-"), unit_in("Ottawa")
    ('cm_s2', 'deg', '', None)
    """
    word = _word(text)
    return word and SPELLINGS.get(word)


@lru_cache(32)
def _names(own: tuple[tuple[str, tuple[str, ...]], ...]) -> dict[str, str]:
    return {squeezed(other): name for name, others in (*SYNONYMS.items(), *own) for other in (name, *others)}


def _word(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).lower().replace("^", "")
    return re.sub(r"[\W_]+", "_", plain.replace("%", " percent ").replace("°", " deg ")).strip("_")
