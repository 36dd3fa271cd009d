"""ASCE 41: the four hazard levels for existing buildings, all in the maximum direction.

BSE-2N is the MCE_R of ASCE 7, and BSE-1N two thirds of it. BSE-2E and BSE-1E are the uniform hazard spectra
at 5% and 20% in 50 years, capped at BSE-2N and BSE-1N.
"""

import numpy as np

from psha.job.tables.design import Asce7Keys, Asce41Keys, DesignKeys
from psha.products.design import asce7
from psha.products.design.curves import annual_rate
from psha.products.design.hazard import Design, Hazard, Needs, first_of

TITLE, SPECTRUM, KEYS = "ASCE 41", "BSE-2E", (Asce7Keys, Asce41Keys)
BASIS = "The four levels and their caps: as OpenQuake has them, and not checked against an outside number."


def _rates(keys: DesignKeys) -> dict[str, float]:
    poes = {"bse_1e": keys.bse_1e_poe, "bse_2e": keys.bse_2e_poe}
    return {name: annual_rate(poe, keys.exposure_years) for name, poe in poes.items()}


def needs(keys: DesignKeys) -> Needs:
    own = asce7.needs(keys)
    return own._replace(return_periods=[*(1 / rate for rate in _rates(keys).values()), *own.return_periods])


def design(hazard: Hazard) -> Design:
    found, rates = asce7.maximum_considered(hazard), _rates(hazard.keys)
    for name, rate in rates.items():
        found.values[f"{name}_uncapped"] = hazard.level_at(rate) * found.values["direction_factor"]
    values = found.values
    values |= {"bse_2n": values["mcer"], "bse_1n": hazard.keys.design_share * values["mcer"]}
    for level in "12":
        values[f"bse_{level}e"] = np.minimum(values[f"bse_{level}e_uncapped"], values[f"bse_{level}n"])
    values["spectrum"] = values["bse_2e"]
    is_capped = values["bse_2n"] < values["bse_2e_uncapped"]
    found.labelled["governs"] = first_of(
        {"BSE-2N": is_capped, "uniform hazard": ~is_capped}, values["bse_2e"]
    )
    found.basis.append(BASIS)
    found.rate = rates["bse_2e"]
    return found
