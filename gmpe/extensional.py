"""What the relations in Spudich et al. (1996) share: site classes, distance, and Table 9's corrections.

The earlier relations are applied as in that study's Appendix A, with moment magnitude and with normal faults
as strike-slip. Three of them are missing, because it prints no coefficients and none were found: Campbell
(1989), Joyner and Boore (1988), and Sabetta and Pugliese (1996) for the distance to the fault. The PGV of
Campbell (1990) is missing too.

Parts of Table 9 could not be read: for `campbell1990`, e at 0.5 s and the vertical rows outside 0.15 to 1 s;
for `campbell1993`, the rows of 0.5, 0.75 and 2 s. Eight more values of e follow from other columns of their
rows. Corrections are linear in ln period, and periods beyond them are refused.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import LN_10, dip_slip
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Declaration, Motion, Range, periods_of
from gmpe.site_classes import Name, SiteClasses

# The report goes by geology. This is the geometric mean of the 310 and 620 m/s that it gives soil and rock.
ROCK_FROM_VS30 = 440.0
ROCK_VS30 = Range(ROCK_FROM_VS30, math.inf)
Site = Literal["soil", "rock"]
SITES = SiteClasses[Site](("soil", "rock"), (ROCK_FROM_VS30,), edge_is_stiffer=True)

CampbellDistance = Literal["seismogenic", "rrup"]
SEISMOGENIC_DEPTH_KM, DEEPEST_BASEMENT_KM = 3.0, 20.0


def corrections(relation: str, site: str, vertical: bool = False) -> Mapping[Imt, Row]:
    """Table 9's `bias` (log10), to be added, and the factor `e` on sigma."""
    component = "vertical" if vertical else "horizontal"
    return coefficients("spudich1996-corrections.csv", relation=relation, component=component, site=site)


def corrected(imt: Imt, table: Mapping[Imt, Row], motion: Motion) -> Motion:
    c = row_at(imt, table)
    return motion.shifted(LN_10 * c["bias"]).scaled(c["e"])


def corrected_by_site(
    imt: Imt, relation: str, classes: SiteClasses[Name], site: Name | None, s: Contexts, motion: Motion
) -> Motion:
    rows = {name: row_at(imt, corrections(relation, name)) for name in classes.names}
    bias, e = (classes.pick(site, s, {name: row[key] for name, row in rows.items()}) for key in ("bias", "e"))
    return motion.shifted(LN_10 * bias).scaled(e)


def with_corrections(declared: Declaration, table: Mapping[Imt, Row]) -> Declaration:
    """The declaration, cut to the periods that have a correction."""
    own, listed = declared.periods_s, periods_of(table)
    return replace(
        declared,
        reference=f"{declared.reference} corrected for extensional regions",
        periods_s=Range(max(own.low, listed.low), min(own.high, listed.high)) if own and listed else None,
    )


def by_size(small: Row, large: Mapping[Imt, Row], is_small: NDArray[np.bool_]) -> dict[str, Floats]:
    """Each scenario's coefficients: those of the row `small`, or of the same period's row in `large`."""
    other = large[Imt("SA", small["period_s"]) if small["period_s"] else PGA]
    return {key: np.where(is_small, value, other[key]) for key, value in small.items()}


@once
def reverse_share(s: Contexts) -> Floats:
    """1 for a rake within 30 degrees of 90, 0.5 for reverse-oblique (within 60), and 0 otherwise."""
    return (dip_slip(s, 60)[0] + (np.abs(s["rake"] - 90) <= 30)) / 2


def seismogenic_inputs(distance: CampbellDistance) -> tuple[str, ...]:
    return ("dip", "ztor", "width", "rx") if distance == "seismogenic" else ()


@once
def seismogenic_distance_km(distance: CampbellDistance, s: Contexts) -> Floats:
    """Campbell's distance, to the part of the rupture below 3 km. "rrup" takes that distance as it is given.

    Cutting the top off a plane changes only the distance across strike, so that change is added to Rrup^2.
    A rupture that lies wholly above 3 km is moved down its dip to that depth.
    """
    r = s["rrup"]
    if distance == "seismogenic" and np.any(s["ztor"] < SEISMOGENIC_DEPTH_KM):
        dip = np.radians(np.maximum(s["dip"], 1))
        cut_km = np.maximum(SEISMOGENIC_DEPTH_KM - s["ztor"], 0) / np.sin(dip)
        # Where the site lies along the dip, from the top edge.
        foot_km = s["rx"] * np.cos(dip) - s["ztor"] * np.sin(dip)
        whole = foot_km - np.clip(foot_km, 0, s["width"])
        deep = foot_km - np.clip(foot_km, cut_km, np.maximum(s["width"], cut_km))
        r = np.sqrt(np.maximum(r**2 + deep**2 - whole**2, 0))
    return np.maximum(r, SEISMOGENIC_DEPTH_KM)


def check_basement(basement_km: float | None) -> None:
    if basement_km is not None and not 0 <= basement_km <= DEEPEST_BASEMENT_KM:
        raise ValueError(
            f"basement_km = {basement_km:g} is out of range. Give 0 to {DEEPEST_BASEMENT_KM:g} km"
        )
