"""Vertical motion from a horizontal relation, by the V/H ratio of Gulerce and Abrahamson (2011)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.components import RATIOS
from gmpe.contexts import Contexts, once
from gmpe.equations import flag, ln_hypot, soil_response, taper
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.inputs import BASIN_DEPTHS
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.modifiers.base import ModifiedInContext, narrowed, with_inputs, with_steps
from gmpe.modifiers.tau_phi import known_parts_of

ROCK_VS30, HINGE_MAGNITUDE, SIGMA_MAGNITUDES = 1100.0, 6.75, (5.0, 7.0)
# The ranges of magnitude and distance are second-hand, from pygmm.
MAGNITUDES, DISTANCES_KM, PERIODS_S = Range(5, 8.5), Range(0, 200), Range(0.01, 10)


def v_over_h(imt: Imt, s: Contexts, pga_on_rock_g: Callable[[], Floats]) -> Motion:
    """ln V/H with its tau and phi. `pga_on_rock_g` gives the median horizontal PGA on 1100 m/s.

    ln V/H = a1 + a (M - 6.75) + a8 (8.5 - M)^2 + (a2 + 0.0147 (M - 6.75)) ln sqrt(Rrup^2 + 100) + a6 reverse
    + a7 normal + site, where a is 0.0334 up to M 6.75 and -0.034 above. The site term takes away the
    horizontal motion's nonlinear response. Tau and phi are linear from M 5 to 7.
    """
    c = row_at(imt, coefficients("vertical.csv", "gmpe.modifiers"))
    ratio = np.minimum(s["vs30"], _fastest_vs30(imt)) / c["v_lin"]
    site, _ = soil_response(c["a10"] * np.log(ratio), ratio, pga_on_rock_g, -c["b"], 1.88, 1.18)
    excess, rake = s["mag"] - HINGE_MAGNITUDE, s["rake"]
    source = c["a1"] + np.minimum(0.0334 * excess, -0.034 * excess) + c["a8"] * (8.5 - s["mag"]) ** 2
    style = c["a6"] * flag(np.abs(rake - 90) < 60, rake) + c["a7"] * flag(np.abs(rake + 90) < 30, rake)
    path = (c["a2"] + 0.0147 * excess) * ln_hypot(s, "rrup", 10.0)
    tau = taper(s, "mag", *SIGMA_MAGNITUDES, c["s3"], c["s4"])
    phi = taper(s, "mag", *SIGMA_MAGNITUDES, c["s1"], c["s2"])
    return Motion.from_parts(source + style + path + site, tau, phi)


def _fastest_vs30(imt: Imt) -> float:
    """V1, above which the site term is constant."""
    if imt == PGV:
        return 862
    if imt.period_s <= 0.5:
        return 1500
    if imt.period_s <= 1:
        return math.exp(8 - 0.795 * math.log(imt.period_s / 0.21))
    return math.exp(6.76 - 0.297 * math.log(imt.period_s)) if imt.period_s < 2 else 700


@dataclass(frozen=True)
class Vertical(ModifiedInContext):
    """A horizontal relation times V/H.

    If it `changes_sigma`, the variances of the two add up with their covariance, between and within events.
    PGA takes the correlations of 0.01 s. There are none for PGV, which therefore needs `changes_sigma` off.
    """

    changes_sigma: bool = True

    def __post_init__(self) -> None:
        declared = self.base.declaration
        if declared.component in ("vertical", "RotD100", "larger horizontal"):
            cure = 'Add convert_to = "RotD50"' if declared.component in RATIOS else "Remove v_over_h"
            raise ValueError(
                f"V/H is a ratio to the average horizontal motion, but {declared.reference} gives "
                f"{declared.component} motion. {cure}"
            )
        if not declared.gives(PGA):
            raise ValueError(f"V/H needs PGA on rock, which {declared.reference} lacks. Use another relation")

    @cached_property
    def declaration(self) -> Declaration:
        declared = with_inputs(self.base.declaration, "rrup", "rake", "vs30")
        declared = with_steps(declared, (HINGE_MAGNITUDE, *SIGMA_MAGNITUDES))
        peaks = ("PGA",) if self.changes_sigma else ("PGA", "PGV")
        return replace(
            narrowed(declared, MAGNITUDES, DISTANCES_KM, PERIODS_S),
            reference=f"{declared.reference} times V/H",
            component="vertical",
            peaks=tuple(kind for kind in declared.peaks if kind in peaks),
        )

    def base_measures(self, imts: tuple[Imt, ...]) -> tuple[Imt, ...]:
        return tuple(sorted({PGA, *imts}))

    def at_site(self, vs30: float) -> GroundMotionModel:
        # The base is also evaluated on rock, so it must keep all of its site classes.
        return self

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        horizontal = self._base_motion(imt, scenarios)
        ratio = v_over_h(imt, scenarios, lambda: self._pga_on_rock_g(scenarios))
        if not self.changes_sigma:
            return horizontal.shifted(ratio.ln_median)
        table = coefficients("vertical-correlation.csv", "gmpe.modifiers")
        rho = row_at(Imt("SA", max(imt.period_s, PERIODS_S.low)), table)
        tau, phi = (
            np.sqrt(own * own + other * (other + 2 * rho[name] * own))
            for name, own, other in zip(
                ("between", "within"), known_parts_of(horizontal), known_parts_of(ratio), strict=True
            )
        )
        return Motion.from_parts(horizontal.ln_median + ratio.ln_median, tau, phi)

    @once
    def _pga_on_rock_g(self, s: Contexts) -> Floats:
        """The base's median on 1100 m/s, with the basin depths that go with that if it can estimate them."""
        unknown = {name: math.nan for name in BASIN_DEPTHS if name not in self.declaration.needs_given}
        rock = {
            name: np.asarray(value, s["mag"].dtype) for name, value in (unknown | {"vs30": ROCK_VS30}).items()
        }
        return np.exp(self.base.motions([PGA], {**s, **rock})[0].ln_median)
