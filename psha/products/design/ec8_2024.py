"""EN 1998-1-1:2024, section 5.2: the elastic spectrum Se, from the plateau and the 1 s value on rock.

    S_alpha = FT F_alpha Sa_RP,   S_beta = FT F_beta Sb_RP,   TC = S_beta / S_alpha x 1 s

Se is S_alpha / 2.5 up to TA, straight to S_alpha at TB, level to TC, S_beta / T to TD, and falls as 1/T^2.
"""

import numpy as np

from gmpe.imt import G_CM_S2, Floats
from psha.job.tables.design import DesignKeys, Eurocode2024Keys, EurocodeKeys
from psha.products.design.eurocode import ground_types, spectrum_periods
from psha.products.design.hazard import SAME_PERIOD, Design, Hazard, Needs, first_of

TITLE, SPECTRUM, KEYS = "Eurocode 8 (2024)", "Se", (EurocodeKeys, Eurocode2024Keys)
GROUNDS, VS30_EDGES, LONGEST_S = ("A", "B", "C", "D", "E", "F"), (800, 400, 250), 10.0
# By site category, the a and b of F = a (1 - b S), with S in g: first for F_alpha, and then for F_beta.
SITE_FACTORS = np.array(
    [
        (1.0, 0.0, 1.0, 0.0),
        (1.3, 0.1, 1.6, 0.2),
        (1.6, 0.2, 2.3, 0.3),
        (1.8, 0.3, 3.2, 1.0),
        (2.2, 0.5, 3.2, 1.0),
        (1.7, 0.3, 4.0, 1.0),
    ]
)
# Where a spectrum on rock has its peak. These are periods of the European model of 2020.
PLATEAU_PERIODS_S = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.75)
BASIS = (
    "The shape: checked against PEUSP, and on rock against rshalib. The factors of B to D: against PEUSP.",
    "Recalled: the site factors of E and F, the categories' Vs30, and the plateau as the mean of the UHS's "
    "ordinates from 0.5 to 1.5 times the period of its peak.",
    "The code's own damping rule, vertical spectrum and factors that vary with velocity could not be "
    "checked, and are left out.",
)


def needs(keys: DesignKeys) -> Needs:
    return Needs([0.2, 1], [keys.return_period], PLATEAU_PERIODS_S)


def design(hazard: Hazard, site_vs30: Floats | None = None) -> Design:
    keys, grounds = hazard.keys, ground_types(hazard, site_vs30, GROUNDS, VS30_EDGES)
    uniform = hazard.level_at(1 / keys.return_period)
    sa_rp, sb_rp = _plateau(hazard, uniform), hazard.column(uniform, 1)
    if hazard.lacking([1]):
        hazard.warnings.append("Sb_RP is SA(1.0), which the hazard lacks, so the spectrum is missing")
        hazard.not_made.append("There is no Sb_RP, and so no spectrum, without a curve of SA(1.0).")
    a_alpha, b_alpha, a_beta, b_beta = SITE_FACTORS[grounds.numbers].T
    f_alpha = _site_factor(hazard, "f_alpha", a_alpha, b_alpha * sa_rp)
    f_beta = _site_factor(hazard, "f_beta", a_beta, b_beta * sb_rp)
    sa, sb = keys.topography_factor * f_alpha * sa_rp, keys.topography_factor * f_beta * sb_rp
    tc = sb / sa
    tb = np.clip(tc / keys.tc_over_tb, keys.tb_limits_s[0], keys.tb_limits_s[1])
    if keys.ta_s >= keys.tb_limits_s[0]:
        raise hazard.error("design.ta_s", "TA must be below the least TB. Lower it, or raise tb_limits_s")
    td = np.full(len(tc), keys.td_s) if keys.td_s else np.maximum(2, 1 + sb_rp * G_CM_S2 / 100)
    if (is_odd := (tc < tb) | (tc > td)).any():
        hazard.warnings.append(
            f"TC is not between TB and TD ({hazard.where(is_odd)}), so Se has no true plateau"
        )
    values = {"sa_rp": sa_rp, "sb_rp": sb_rp, "f_alpha": f_alpha, "f_beta": f_beta, "sa": sa, "sb": sb}
    values |= {"tb": tb, "tc": tc, "td": td}

    periods_s = spectrum_periods(hazard, LONGEST_S, [keys.ta_s])
    sa, sb, tb, tc, td = (one[:, None] for one in (sa, sb, tb, tc, td))
    rise = np.clip((periods_s - keys.ta_s) / (tb - keys.ta_s), 0, 1)
    falling = sb / np.maximum(periods_s, tb) * td / np.maximum(periods_s, td)
    is_short = periods_s <= np.maximum(tb, tc)
    values["spectrum"] = np.where(is_short, sa * (rise + (1 - rise) / keys.plateau_ratio), falling)
    values["uniform_hazard"] = np.column_stack([hazard.column(uniform, one) for one in periods_s])
    cases = {
        "up to TA": periods_s <= keys.ta_s,
        "rise to TB": periods_s < tb,
        "plateau": is_short,
        "1/T": periods_s <= td,
        "1/T^2": periods_s > td,
    }
    labelled = {"governs": first_of(cases, values["spectrum"]), "site_class": grounds}
    return Design(periods_s, values, labelled, list(BASIS), rate=1 / keys.return_period)


def _plateau(hazard: Hazard, uniform: Floats) -> Floats:
    """Sa_RP: the mean of the spectrum's ordinates in a band of periods around its peak."""
    is_spectral = hazard.periods_s > 0
    periods_s, spectra = hazard.periods_s[is_spectral], uniform[:, is_spectral]
    if not (periods_s <= 0.5).any():
        hazard.warnings.append("Sa_RP needs SA at periods up to 0.5 s, so it and the spectrum are missing")
        hazard.not_made.append("There is no Sa_RP, and so no spectrum, without SA at periods up to 0.5 s.")
        return hazard.missing(0)
    (low, high), peak = hazard.keys.plateau_band, np.nan_to_num(spectra).argmax(axis=1)
    if not low <= 1 <= high:
        raise hazard.error(
            "design.plateau_band", "the band must hold the peak. Give factors either side of 1"
        )
    ratios = periods_s / periods_s[peak, None]
    is_inside = (ratios >= low * (1 - SAME_PERIOD)) & (ratios <= high * (1 + SAME_PERIOD))
    plateau = np.where(is_inside, spectra, 0).sum(axis=1) / is_inside.sum(axis=1)
    is_unresolved = (peak == 0) | (peak == len(periods_s) - 1) | (is_inside.sum(axis=1) == 1)
    if (is_unresolved := is_unresolved & np.isfinite(plateau)).any():
        hazard.warnings.append(
            f"the periods do not resolve the peak of the spectrum ({hazard.where(is_unresolved)}), so Sa_RP "
            "is uncertain. Add periods on both sides of the peak"
        )
    return np.asarray(plateau)


def _site_factor(hazard: Hazard, key: str, linear: Floats, reduction: Floats) -> Floats:
    if stated := getattr(hazard.keys, key):
        return np.full(len(linear), stated)
    # S (1 - b S) has its peak at b S = 0.5, beyond which a stronger hazard would give a weaker spectrum.
    if (is_past := reduction > 0.5).any():
        hazard.warnings.append(
            f"the hazard is so strong that the default {key} makes Se fall as the hazard rises "
            f"({hazard.where(is_past)}). Give design.{key}, or study the site's response"
        )
    return np.where(reduction < 1, linear * (1 - reduction), np.nan)
