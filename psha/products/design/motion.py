"""Whether a hazard is of a component and a damping that a code can start from."""

import math
from pathlib import Path

import xarray as xr

from psha.errors import InputError
from psha.files.toml_reading import parse_toml
from psha.job.tables.design import DesignKeys
from psha.results.variables import job_file

# The codes whose spectra are in the maximum direction.
BUILDING_CODES = ("asce7-22", "asce41")
# The components whose medians are within a few percent of the geometric mean's.
AVERAGES = frozenset(
    ("geometric mean", "arithmetic mean", "GMRotI50", "RotD50", "random horizontal", "unspecified")
)


def check_motion(component: str, damping: float, code: str, file: str) -> None:
    """Refuse a vertical hazard, and any damping but 5% unless the code reads PGA alone."""
    if component == "vertical":
        problem = (
            "a code starts from horizontal hazard. Compute that, and give design.v_over_h for the vertical"
        )
        raise InputError.at(file, "hazard.component", problem)
    if not math.isclose(damping, 0.05) and code != "ec8-2004":
        problem = f"the code starts from hazard at 5% damping, not {100 * damping:g}%. Leave this key out"
        raise InputError.at(file, "hazard.damping", f"{problem}, and give design.dampings = [{damping:g}]")


def is_maximum_direction(component: str, code: str, keys: DesignKeys, file: str) -> bool:
    """Whether a hazard of this horizontal component is RotD100. One that the code cannot take is refused."""
    names = set(component.removeprefix("mixed: ").split(", "))
    if names == {"unspecified"} and keys.component:
        return keys.component == "RotD100"
    if not (names <= AVERAGES or names == {"RotD100"}) and (len(names) > 1 or code in BUILDING_CODES):
        raise InputError.at(
            file,
            "ground_motion",
            f"the relations give {' and '.join(sorted(names))} motion, and the code needs one average "
            'component, or RotD100 alone. Give every relation convert_to = "RotD50"',
        )
    if keys.component and (keys.component == "RotD100") != (names == {"RotD100"}):
        problem = f"the relations give {component}, not {keys.component}. Leave this key out"
        raise InputError.at(file, "design.component", problem)
    return names == {"RotD100"}


def component_of(result: xr.Dataset) -> str:
    """The horizontal component. The first release did not record it, but its job shows any conversion."""
    if recorded := result.attrs.get("horizontal_component"):
        return str(recorded)
    names = set()
    for entry in parse_toml(str(result.attrs.get("job", "")), Path(job_file(result))).get(
        "ground_motion", ()
    ):
        given = entry.get("convert_to", entry.get("component", "horizontal"))
        names |= set(given.get("branches", ())) if isinstance(given, dict) else {given}
    names = {"unspecified" if name in ("none", "horizontal") else str(name) for name in names}
    return ", ".join(sorted(names)) or "unspecified"
