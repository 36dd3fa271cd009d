"""Regulatory Guide 1.208: the ground motion response spectrum (GMRS). All of it is recalled.

With U4 and U5 the mean uniform hazard spectra at 1e-4 and 1e-5 a year:

    AR = U5 / U4,   DF = max(1, 0.6 AR^0.8),   GMRS = max(DF U4, 0.45 U5)
"""

import numpy as np

from gmpe.imt import Imt
from psha.job.tables.design import DesignKeys, NuclearKeys
from psha.products.design.hazard import SAME_PERIOD, Design, Hazard, Needs, first_of

TITLE, SPECTRUM, KEYS = "Regulatory Guide 1.208", "GMRS", (NuclearKeys,)
GOAL, FEWEST_FREQUENCIES, FEWEST_PROFILES = 1e-5, 25, 60
# About ten to a decade. They include those of the controlling earthquakes: 1, 2.5, 5 and 10 Hz.
FREQUENCIES_HZ = (
    *(0.1, 0.125, 0.2, 0.25, 1 / 3, 0.4, 0.5, 2 / 3, 0.8, 1, 1.25, 2, 2.5, 10 / 3, 4, 5, 20 / 3, 8),
    *(10, 12.5, 20, 25, 100 / 3, 40, 50, 80, 100),
)
PERIODS_S = (0.0, *(Imt.of_frequency(hertz).period_s for hertz in FREQUENCIES_HZ))
CONTROLLING_PERIODS_S = (0.1, 0.2, 0.4, 1.0)
BASIS = (
    "Recalled: the design factor and the floor on the spectrum. No outside table confirms them. They meet "
    "the performance goal that they are for, on power-law curves."
)


def needs(keys: DesignKeys) -> Needs:
    goal = keys.performance_goal or GOAL
    return Needs([*(keys.periods_s or PERIODS_S), *CONTROLLING_PERIODS_S], [0.1 / goal, 1 / goal, 10 / goal])


def design(hazard: Hazard) -> Design:
    hertz = 1 / hazard.periods_s[hazard.periods_s > 0]
    hertz = hertz[(hertz > 0.1 * (1 - SAME_PERIOD)) & (hertz < 100 * (1 + SAME_PERIOD))]
    if len(hertz) < FEWEST_FREQUENCIES or hazard.lacking([0.01, 10]):
        hazard.warnings.append(
            f"the guide asks for {FEWEST_FREQUENCIES} or more frequencies from 0.1 to 100 Hz, and the hazard "
            f"has {len(hertz)}" + (f", from {hertz.min():.3g} to {hertz.max():.3g} Hz" if hertz.size else "")
        )
    if hazard.keys.v_over_h is None:
        hazard.not_made.append("There is no vertical GMRS without a V/H ratio. Give design.v_over_h.")
    return performance_based(hazard, hazard.keys.performance_goal or GOAL, hazard.keys.least_share_of_rarer)


def performance_based(hazard: Hazard, goal: float, least_share: float) -> Design:
    """The spectrum for a rate of failure of `goal`, from the hazard at that rate and at ten times it."""
    keys, usual, rarer = hazard.keys, hazard.level_at(10 * goal), hazard.level_at(goal)
    ratio = rarer / usual
    power = keys.design_factor_coefficient * ratio**keys.design_factor_exponent
    factor = np.maximum(keys.least_design_factor, power)
    spectrum = np.maximum(factor * usual, least_share * rarer)
    cases = {
        "share of the rarer UHS": least_share * rarer > factor * usual,
        "design factor": power > keys.least_design_factor,
        "least design factor": power <= keys.least_design_factor,
    }
    values = {
        "uniform_hazard": usual,
        "uniform_hazard_rarer": rarer,
        "amplitude_ratio": ratio,
        "factor": factor,
        "spectrum": spectrum,
        "pga": hazard.column(spectrum, 0),
        "peak": spectrum.max(axis=1),
    }
    return Design(hazard.periods_s, values, {"governs": first_of(cases, spectrum)}, [BASIS], rate=10 * goal)
