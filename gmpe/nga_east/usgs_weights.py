"""The weights of the USGS's 2018 logic tree for the central and eastern United States.

The figures are second-hand, from usgs/nshmp-haz.
"""

from gmpe.coefficients import coefficients, row_at
from gmpe.imt import Imt

FINAL_MEDIANS_WEIGHT, SEEDS_WEIGHT = 0.667, 0.333
SIGMA_WEIGHTS = {"epri": 0.8, "panel": 0.2}
# Within their group. Unlike those of the 17 final medians, they are the same for every measure.
SEED_WEIGHTS = {
    "B_bca10d": 0.06633,
    "B_ab95": 0.02211,
    "B_bs11": 0.02211,
    "2CCSP": 0.055275,
    "2CVSP": 0.055275,
    "Graizer16": 0.05445,
    "Graizer17": 0.05445,
    "PZCT15_M1SS": 0.05445,
    "PZCT15_M2ES": 0.05445,
    "SP16": 0.1089,
    "YA15": 0.1122,
    "HA15": 0.1122,
    "Frankel": 0.1122,
    "PEER_GP": 0.1156,
}


def weighted_measures() -> tuple[Imt, ...]:
    """The measures for which the USGS lists weights."""
    return tuple(coefficients("nga_east_usgs-weights.csv"))


def median_weights(imt: Imt) -> dict[str, float]:
    """The weight of each of the 31 medians for one measure, linear in ln T between the listed periods.

    >>> weights = median_weights(Imt("PGA"))
    >>> len(weights), round(sum(weights.values()), 9), round(weights["usgs-2"], 4)
    (31, 1.0, 0.1071)
    """
    final = row_at(imt, coefficients("nga_east_usgs-weights.csv"))
    return {
        **{name: FINAL_MEDIANS_WEIGHT * weight for name, weight in final.items() if name != "period_s"},
        **{name: SEEDS_WEIGHT * weight for name, weight in SEED_WEIGHTS.items()},
    }
