"""How a soil softens and damps as it is strained."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats

# Every curve is held at these shear strains, as plain ratios, and is linear in ln strain between them.
STRAINS = np.logspace(-8, 0, 401)
LN_STRAINS = np.log(STRAINS)
ATMOSPHERE_KPA = 101.325
CURVATURE = 0.919
# The complex modulus has no meaning from a damping of one half.
LARGEST_DAMPING = 0.45
# Where the scatter of the curves is stated, and where it has died away.
REFERENCE_STRAIN, UNVARIED_STRAIN = 3e-4, 0.1


class Curves(NamedTuple):
    """G / Gmax and the damping ratio at `STRAINS`."""

    modulus: Floats
    damping: Floats

    def varied(self, ln_modulus: float, ln_damping: float) -> "Curves":
        """The curves times these factors at a strain of 0.03%, tapered toward both ends (Appendix B).

        The paper gives no taper. Ours follows 1 - G / Gmax below that strain, and falls linearly in ln strain
        to nothing at 10%. The modulus stays at or below Gmax, and never rises with strain.
        """
        lost = 1 - self.modulus
        at_reference = np.interp(math.log(REFERENCE_STRAIN), LN_STRAINS, lost)
        if at_reference <= 0:
            return self
        taper = np.minimum(
            lost / at_reference, np.interp(LN_STRAINS, np.log([REFERENCE_STRAIN, UNVARIED_STRAIN]), [1, 0])
        )
        return Curves(
            np.minimum.accumulate(np.minimum(self.modulus * np.exp(ln_modulus * taper), 1)),
            np.minimum(self.damping * np.exp(ln_damping * taper), LARGEST_DAMPING),
        )


@dataclass(frozen=True)
class Darendeli:
    """Darendeli (2001), for sands, silts and clays. The coefficients are second-hand, from pyStrata 0.5.4.

    G / Gmax = 1 / (1 + (strain / reference)^0.919), and damping = minimum + b (G / Gmax)^0.1 x Masing's.

    >>> curves = Darendeli().at(ATMOSPHERE_KPA)
    >>> [round(float(np.interp(math.log(3.52e-4), LN_STRAINS, part)), 3) for part in curves]
    [0.5, 0.086]
    """

    plasticity_index: float = 0.0
    ocr: float = 1.0
    frequency_hz: float = 1.0
    cycles: float = 10.0

    largest_strain = math.inf

    def at(self, mean_stress_kpa: float) -> Curves:
        stress = mean_stress_kpa / ATMOSPHERE_KPA
        reference_percent = (0.0352 + 0.001 * self.plasticity_index * self.ocr**0.3246) * stress**0.3483
        x, a = 100 * STRAINS / reference_percent, CURVATURE
        modulus = 1 / (1 + x**a)
        hyperbolic = 100 / math.pi * (4 * (x - np.log1p(x)) * (1 + x) / x**2 - 2)
        masing = (
            (-1.1143 * a**2 + 1.8618 * a + 0.2523) * hyperbolic
            + (0.0805 * a**2 - 0.071 * a - 0.0095) * hyperbolic**2
            + (-0.0005 * a**2 + 0.0002 * a + 0.0003) * hyperbolic**3
        )
        least = (0.8005 + 0.0129 * self.plasticity_index * self.ocr**-0.1069) * stress**-0.2889
        least *= 1 + 0.2919 * math.log(self.frequency_hz)
        added = (0.6329 - 0.00566 * math.log(self.cycles)) * modulus**0.1 * masing
        # The equation turns down at strains of several percent, and is held at its peak.
        return Curves(modulus, np.minimum((least + np.maximum.accumulate(added)) / 100, LARGEST_DAMPING))


@dataclass(frozen=True)
class Measured:
    """A user's curves, linear in ln strain between their points and held outside."""

    strains: tuple[float, ...]
    modulus: tuple[float, ...]
    damping: tuple[float, ...]

    def __post_init__(self) -> None:
        if not len(self.strains) == len(self.modulus) == len(self.damping) > 1:
            raise ValueError("give a modulus ratio and a damping at each of two or more strains")
        if not np.all(np.diff(self.strains) > 0) or np.any(np.diff(self.modulus) > 0):
            raise ValueError("the strains must rise, and the modulus ratio must not. Check their order")

    @property
    def largest_strain(self) -> float:
        return self.strains[-1]

    def at(self, mean_stress_kpa: float) -> Curves:
        own = np.log(self.strains)
        return Curves(np.interp(LN_STRAINS, own, self.modulus), np.interp(LN_STRAINS, own, self.damping))


@dataclass(frozen=True)
class Elastic:
    damping: float

    largest_strain = math.inf

    def at(self, mean_stress_kpa: float) -> Curves:
        return Curves(np.ones_like(STRAINS), np.full_like(STRAINS, self.damping))


Material = Darendeli | Measured | Elastic
