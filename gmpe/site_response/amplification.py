"""The ratio of surface motion to rock motion, and its scatter, as the rock shakes harder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import PGA, Floats, Imt
from gmpe.site_response.inclined_waves import Incidence
from gmpe.site_response.profile import Column, Profile
from gmpe.site_response.shear_waves import STRAIN_RATIO, Compatible, compatible, transfer
from gmpe.site_response.variation import Variation
from gmpe.stochastic.random_vibration import SampledSpectra

BAND_HZ = (0.01, 200.0)
# The steps in ln f resolve a resonance with 0.5% of damping. Strains have no oscillator to resolve, die away
# above the soil's first modes, and are found at each pass.
FREQUENCIES, STRAIN_STEP = 4097, 8
# The frequencies that the two controlling earthquakes of Regulatory Guide 1.208 stand for; recalled.
BANDS_HZ = {"high": (5.0, 10.0), "low": (1.0, 2.5)}


@dataclass(frozen=True, eq=False)
class ControlMotion:
    """The shape of the outcropping rock's Fourier spectrum of acceleration, which is scaled to each PGA.

    Each PGA may have its own shape and duration, with `amplitude` on (level, frequency).
    """

    frequency_hz: Floats
    amplitude: Floats
    duration_s: float | Floats
    pga_g: tuple[float, ...]


class Response(NamedTuple):
    """`rock` is on (imt, level), and `ln_ratio` on (profile, imt, level)."""

    rock: Floats
    ln_ratio: Floats
    # |surface / outcrop| on (profile, level, frequency).
    transfer: Floats
    columns: list[Column]
    states: list[Compatible]
    # The median is not allowed below this.
    floor: float = 0.0

    @property
    def median(self) -> Floats:
        return np.maximum(np.exp(self.ln_ratio.mean(axis=0)), self.floor)

    @property
    def sigma(self) -> Floats:
        return self.ln_ratio.std(axis=0, ddof=min(len(self.ln_ratio) - 1, 1))

    @property
    def converged(self) -> NDArray[np.bool_]:
        """On (profile, level), like the next two."""
        return np.array([state.converged for state in self.states])

    @property
    def largest_strain(self) -> Floats:
        return np.array([state.strain.max(axis=0) for state in self.states])

    def beyond_curves(self, strain_ratio: float) -> NDArray[np.bool_]:
        pairs = zip(self.columns, self.states, strict=True)
        return np.array([(strain_ratio * s.strain > c.largest_strain[:, None]).any(axis=0) for c, s in pairs])


def by_band(high: Response, low: Response, imts: Sequence[Imt]) -> Response:
    """Each measure's amplification under the earthquake that controls the hazard at its frequency.

    PGA and 5 Hz and above take `high`. PGV and 2.5 Hz and below take `low`. Between them the logs are linear
    in ln frequency. The strains and transfer functions are those of the one that strains the soil more.
    """
    hz = [1 / imt.period_s if imt.period_s else math.inf if imt == PGA else 1.0 for imt in imts]
    share = np.interp(np.log(hz), np.log([BANDS_HZ["low"][1], BANDS_HZ["high"][0]]), [0, 1])[:, None]
    return max(high, low, key=lambda one: one.largest_strain.max())._replace(
        rock=high.rock**share * low.rock ** (1 - share),
        ln_ratio=share * high.ln_ratio + (1 - share) * low.ln_ratio,
    )


@dataclass(frozen=True)
class SiteResponse:
    """Horizontal motion from vertical SH waves; or with an `incidence`, vertical motion from P and SV."""

    profile: Profile
    control: ControlMotion
    linear: bool = False
    strain_ratio: float = STRAIN_RATIO
    variation: Variation | None = None
    incidence: Incidence | None = None

    def profiles(self) -> list[Profile]:
        varied = self.variation
        return [varied.drawn(self.profile, k) for k in range(varied.profiles)] if varied else [self.profile]

    def response(self, imts: Sequence[Imt], damping: float) -> Response:
        control, frequency_hz = self.control, self.control.frequency_hz
        shape = control.amplitude**2
        unit_pga = SampledSpectra(frequency_hz, [PGA], damping).peaks(shape, control.duration_s)
        power = (np.array(control.pga_g) / unit_pga.ravel())[:, None] ** 2 * shape
        spectra = SampledSpectra(frequency_hz, imts, damping)
        rock = spectra.peaks(power, control.duration_s)

        columns, states, squared = [profile.column() for profile in self.profiles()], [], []
        linear = self.linear or self.incidence is not None
        few = slice(None, None, STRAIN_STEP)
        for column in columns:
            state = compatible(
                column, frequency_hz[few], power[:, few], control.duration_s, linear, self.strain_ratio
            )
            states.append(state)
            if self.incidence:
                squared.append(
                    np.broadcast_to(self.incidence.vertical_squared(column, frequency_hz), power.shape)
                )
            else:
                squared.append(transfer(column, state.modulus, state.damping, frequency_hz).surface)
        surface = np.array([spectra.peaks(power * own, control.duration_s) for own in squared])
        return Response(rock, np.log(surface / rock), np.sqrt(squared), columns, states)
