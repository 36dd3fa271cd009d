"""Yenier and Atkinson (2015): a generic equation, adjusted to central and eastern North America."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gmpe.arguments import translated
from gmpe.coefficients import Row, row_at, table_in
from gmpe.contexts import Contexts, once
from gmpe.imt import PGA, PGV, Floats, Imt
from gmpe.inputs import DEEPEST_KM
from gmpe.model import Alias, Declaration, GroundMotionModel, Range, peaks_of, periods_of
from gmpe.soil_terms import seyhan_stewart_2014


@dataclass(frozen=True)
class Ya2015(GroundMotionModel):
    """Yenier and Atkinson (2015), for central and eastern North America. It has no sigma.

    ln Y = FM + Fstress + FZ + gamma Rrup + Ce + Cp + FS, for M 3 to 8 and up to 600 km. The stress grows with
    magnitude to M 5 and with focal depth to 10 km; `focal_depth_km` replaces each rupture's own depth. FS is
    the site term of Seyhan and Stewart (2014).

    The soil's nonlinearity is driven by PGA on rock. OpenQuake computes that PGA with the coefficients of the
    measure that is asked for, and `as_openquake` does so too. That changes the median below 760 m/s.

    `acme2019` is the ACME project's form: at 760 m/s on any site, with factors for the style of faulting.
    """

    aliases = (
        Alias("YenierAtkinson2015BSSA", {"as_openquake": True}),
        Alias("YenierAtkinson2015ACME2019", {"acme2019": True, "focal_depth_km": 10.0}),
    )

    focal_depth_km: float | None = None
    as_openquake: bool = False
    acme2019: bool = False

    table = table_in("ya2015.csv")

    def __post_init__(self) -> None:
        if self.focal_depth_km is not None and not 0 <= self.focal_depth_km <= DEEPEST_KM:
            raise ValueError(
                f"focal_depth_km = {self.focal_depth_km:g} is out of range. Give 0 to {DEEPEST_KM}"
            )

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        # OpenQuake computes no region but this one.
        in_use = {key: value for key, value in arguments.items() if (key, value) != ("region", "CENA")}
        return translated(alias, in_use, {"focal_depth": "focal_depth_km"})

    @cached_property
    def declaration(self) -> Declaration:
        other = "rake" if self.acme2019 else "vs30"
        return Declaration(
            reference="Yenier and Atkinson (2015)",
            distance="rrup",
            other_inputs=("hypo_depth", other) if self.focal_depth_km is None else (other,),
            component="geometric mean",
            tectonic_setting="stable crust",
            region="eastern North America",
            site_condition="the B/C boundary" if self.acme2019 else "any site, by Vs30",
            magnitudes=Range(3, 8),
            distances_km=Range(0, 600),
            vs30=Range(760, 760) if self.acme2019 else Range(150, 1500),
            peaks=("PGA",) if self.acme2019 else peaks_of(self.table),
            periods_s=periods_of(self.table),
            has_sigma=False,
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        generic = self._generic(row_at(imt, self.table), scenarios)
        if self.acme2019:
            return generic + _calibration(imt, scenarios) + _faulting(imt, scenarios["rake"]), np.array(
                np.nan
            )

        def ln_pga_on_rock() -> Floats:
            of_pga = generic if self.as_openquake else self._generic(self.table[PGA], scenarios)
            return of_pga + _calibration(PGA, scenarios)

        site = seyhan_stewart_2014(imt, scenarios["vs30"], ln_pga_on_rock)
        return generic + _calibration(imt, scenarios) + site, np.array(np.nan)

    @once
    def _generic(self, c: Row, s: Contexts) -> Floats:
        """FM + Fstress + FZ + gamma Rrup."""
        mag, ln_stress, (ln_r, ln_r1) = s["mag"], self._ln_stress(s), _ln_distances(s)
        excess = mag - c["mh"]
        below = np.minimum(excess, 0)
        source = c["e0"] + c["e3"] * excess + (c["e1"] - c["e3"] + c["e2"] * below) * below
        low, high = (
            np.polyval([c[f"s{first + power}"] for power in range(4, -1, -1)], mag) for first in (0, 5)
        )
        source = source + low * np.minimum(ln_stress, 0) + high * np.maximum(ln_stress, 0)
        spreading = -1.3 * ln_r + 0.8 * np.maximum(ln_r - math.log(50), 0)
        return source + spreading + (c["b3"] + c["b4"] * mag) * (ln_r - ln_r1) + c["gamma"] * s["rrup"]

    @once
    def _ln_stress(self, s: Contexts) -> Floats:
        """ln of the stress over 100 bars."""
        depth_km = s["hypo_depth"] if self.focal_depth_km is None else self.focal_depth_km
        return (
            5.704 - math.log(100) + 0.29 * np.minimum(depth_km - 10, 0) + 0.229 * np.minimum(s["mag"] - 5, 0)
        )


@once
def _ln_distances(s: Contexts) -> tuple[Floats, Floats]:
    """ln of the effective distance, and its value at a rupture distance of 1 km."""
    depth_squared = 10 ** (2 * (0.235 * s["mag"] - 0.405))
    return 0.5 * np.log(s["rrup"] ** 2 + depth_squared), 0.5 * np.log1p(depth_squared)


def _faulting(imt: Imt, rake: Floats) -> Floats:
    """ln of the factor for a style of faulting, over the mean of data that are 68% reverse and 2% normal."""
    ln_period = math.log(max(imt.period_s, 0.4))
    ln_reverse = math.log(np.interp(ln_period, np.log([0.4, 3.0]), [1.2, 0.9]))
    is_reverse, is_normal = (rake > 45) & (rake <= 135), (rake > -135) & (rake <= -45)
    return (is_reverse - 0.68) * ln_reverse + (is_normal - 0.02) * math.log(0.95)


def _calibration(imt: Imt, s: Contexts) -> Floats:
    """Ce + Cp, which fit the level and the spreading within 150 km to the region's recordings."""
    level, slope = (-0.21, 0.052) if imt == PGV else (-0.25, 0.03)
    if imt.period_s:
        level += 0.39 * math.log(max(imt.period_s / 2, 1))
        slope = min(slope + 0.095 * math.log(max(imt.period_s / 0.065, 1)), 0.095)
    return level + slope * np.minimum(_ln_distances(s)[0] - math.log(150), 0)


RELATION = Ya2015
