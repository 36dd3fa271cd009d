"""ASCE 43: the design response spectrum (DRS) of a nuclear facility. All of it is recalled.

The edition of 2019 has the rule of Regulatory Guide 1.208, with each seismic design category's performance
goal in place of 1e-5 a year. That of 2005 has the design factor alone, with no floor from the rarer spectrum.
"""

from psha.errors import InputError
from psha.job.tables.design import Asce43Keys, DesignKeys, NuclearKeys
from psha.products.design import rg1208
from psha.products.design.hazard import Design, Hazard, Needs

TITLE, SPECTRUM, KEYS = "ASCE 43", "DRS", (NuclearKeys, Asce43Keys)
GOALS = {2: 4e-4, 3: 1e-4, 4: 4e-5, 5: 1e-5}


def _goal(keys: DesignKeys) -> float:
    if keys.edition == 2005 and keys.design_category < 4:
        problem = "the edition of 2005 has another rule below category 4, which psha lacks. Use that of 2019"
        raise InputError.at("", "design.edition", problem)
    return keys.performance_goal or GOALS[keys.design_category]


def needs(keys: DesignKeys) -> Needs:
    years = [0.1 / _goal(keys), 1 / _goal(keys)]
    return Needs(keys.periods_s or (), years, () if keys.periods_s else rg1208.PERIODS_S)


def design(hazard: Hazard) -> Design:
    keys = hazard.keys
    found = rg1208.performance_based(hazard, _goal(keys), keys.least_share_of_rarer * (keys.edition == 2019))
    found.basis.append(
        f"Recalled: the goal of each design category. This spectrum is of the edition of {keys.edition}, for "
        + ("the stated goal" if keys.performance_goal else f"category {keys.design_category}")
        + f": a failure rate of {_goal(keys):g} a year."
    )
    return found
