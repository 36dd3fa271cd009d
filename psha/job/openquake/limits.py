"""A job.ini's `maximum_distance` and `minimum_magnitude`, as keys of `[hazard]`."""

from collections.abc import Mapping, Sequence
from typing import Any

from psha.errors import some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.openquake.nrml import literal, number, tidy

EXAMPLE = '200, [(5, 100), (7, 300)], or {"Active Shallow Crust": 200, "default": 300}'
# What OpenQuake means by `maximum_distance = magdist`.
MAGDIST = "[(3, 0), (6, 150), (10, 600)]"
# The limit falls to nothing this far above the last of its magnitudes.
JUST_ABOVE = 1e-6


def read_limits(
    values: Mapping[str, str], regions: Sequence[str], m_max: float, reading: Reading
) -> Document:
    """`max_distance_km` and `min_magnitude`, or None for each. `m_max` is the sources' greatest magnitude."""
    limits: Document = {}
    least: Document = {}
    with reading.at("minimum_magnitude"):
        given = {name: number(str(m)) for name, m in _table(values.get("minimum_magnitude") or "0").items()}
        # With no default, OpenQuake gives the other regions the least of the values.
        usual = given.get("default", min(given.values(), default=0))
        least = {region: given.get(region, usual) for region in regions}
    with reading.at("maximum_distance"):
        text = values.get("maximum_distance", "")
        table = _table(MAGDIST if text == "magdist" else text) if text else {}
        if text and (missing := [one for one in regions if one not in table and "default" not in table]):
            raise ValueError(f'there is no limit for {some(missing)}. Add one, or a "default"')
        for region in regions if text else ():
            limit = table.get(region, table.get("default"))
            if isinstance(limit, list | tuple):
                limits[region] = _by_magnitude(limit, m_max, reading)
                least[region] = max(least.get(region, 0), limits[region]["magnitudes"][0])
            else:
                limits[region] = number(str(limit))
    return {
        "max_distance_km": _shared(limits),
        "min_magnitude": _shared(least) if any(least.values()) else None,
    }


def farthest_km(limit: Any) -> float | None:
    """The greatest distance in a value of `max_distance_km`."""
    if not isinstance(limit, dict):
        return limit
    return max(limit.get("distances_km") or [farthest_km(one) or 0 for one in limit.values()])


def _table(text: str) -> dict[str, Any]:
    given = literal(text, EXAMPLE) if text[0] in "{[" else number(text)
    return given if isinstance(given, dict) else {"default": given}


def _by_magnitude(pairs: Sequence[Any], m_max: float, reading: Reading) -> Document:
    if len(pairs) < 2 or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise ValueError(f"a limit by magnitude needs two or more pairs. Write, for example, {EXAMPLE}")
    points = sorted({(number(str(magnitude)), number(str(km))) for magnitude, km in pairs})
    if m_max > (last := points[-1][0]) + JUST_ABOVE:
        reading.warn(
            f"maximum_distance: its last magnitude is {last:g}, and the sources reach {m_max:g}. As in "
            "OpenQuake, the larger earthquakes are left out at every distance. Add a pair for them"
        )
        points.append((tidy(last + JUST_ABOVE), 0.0))
    return {"magnitudes": [magnitude for magnitude, _ in points], "distances_km": [km for _, km in points]}


def _shared(by_region: Document) -> Any:
    """The one value of all the regions, or the table if they differ."""
    first = next(iter(by_region.values()), None)
    return first if all(value == first for value in by_region.values()) else by_region
