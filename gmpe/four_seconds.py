"""OpenQuake's extension to 4 s of three relations whose papers end at 3 s.

It repeats the coefficients of 3 s. At exactly 4 s it also divides ln median, in g, by a constant.
"""

from collections.abc import Mapping

from gmpe.coefficients import Row
from gmpe.imt import Imt
from gmpe.model import Motion

THREE_SECONDS, FOUR_SECONDS = Imt("SA", 3.0), Imt("SA", 4.0)


def extended_table(table: Mapping[Imt, Row]) -> Mapping[Imt, Row]:
    return {**table, FOUR_SECONDS: {**table[THREE_SECONDS], "period_s": FOUR_SECONDS.period_s}}


def extended_motion(imt: Imt, motion: Motion, divisor: float) -> Motion:
    return Motion(motion.ln_median / divisor, motion.sigma, motion.split) if imt == FOUR_SECONDS else motion


def caution(what: str) -> tuple[float, str]:
    """The warning for a job that asks for the extension."""
    return THREE_SECONDS.period_s, (
        f"{what} ends at 3 s. Longer periods follow OpenQuake, which repeats the motion of 3 s and scales "
        "its logarithm at exactly 4 s. Use another relation for those periods"
    )
