"""Vertical SH waves in a column of soil, and the iteration to properties that suit their strains."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats
from gmpe.site_response.curves import LN_STRAINS
from gmpe.site_response.profile import G_M_S2, Column
from gmpe.stochastic.peak_factors import cartwright_longuet_higgins
from gmpe.stochastic.random_vibration import trapezoid_weights

Complex = NDArray[np.complexfloating[Any, Any]]

STRAIN_RATIO = 0.65
# Of any slice's ln strain, from one pass to the next.
TOLERANCE, MOST_PASSES = 5e-4, 200
# In a slice that damps a wave by more than this in ln, single precision would turn slow.
LARGEST_DECAY = 8.0


def complex_velocity(velocity: Any, damping: Any) -> Complex:
    """sqrt(G* / rho), with G* = G (sqrt(1 - 4 D^2) + 2 i D), whose size is G at any damping."""
    return velocity * np.sqrt(np.sqrt(1 - 4 * damping**2) + 2j * damping)


class Transfer(NamedTuple):
    """Squared, over the acceleration of the outcropping rock."""

    # On (case, frequency).
    surface: Floats
    # In the middle of each slice, for an acceleration in g, on (slice, case, frequency).
    strain: Floats


def transfer(column: Column, modulus: Floats, damping: Floats, frequency_hz: Floats) -> Transfer:
    """`modulus` is G / Gmax, and like `damping` on (slice, case).

    The ratio r of the downgoing wave to the upgoing one is 1 at the surface. With e = exp(-i k h) and the
    impedance ratio a of a slice to the next, the upgoing wave in it is 2 e / D of that in the next, where
    D = (1 + a) + (1 - a) r e^2, and the next r is ((1 - a) + (1 + a) r e^2) / D. No exponential grows, so
    depth and damping cannot overflow. Single precision is right to about 1e-5 here.
    """
    rock = column.rock
    velocity = complex_velocity(column.vs_m_s[:, None] * np.sqrt(modulus), damping)
    impedance = column.unit_weight_kn_m3[:, None] * velocity
    of_rock = rock.unit_weight_kn_m3 * complex_velocity(rock.vs_m_s, rock.damping)
    ratio = impedance / np.vstack([impedance[1:], np.full_like(impedance[:1], of_rock)])
    # Of an upgoing wave, and the power that passes: D is (1 + a) (1 + reflected r e^2).
    reflected = ((1 - ratio) / (1 + ratio)).astype(np.complex64)[..., None]
    passed = (np.abs(2 / (1 + ratio)) ** 2).astype(np.float32)[..., None]
    delay = (column.thickness_m[:, None] / velocity)[..., None]
    omega = (2 * math.pi * frequency_hz).astype(np.float32)

    phase = delay.real.astype(np.float32) * omega
    decay = np.exp(np.maximum(delay.imag.astype(np.float32) * omega, -LARGEST_DECAY))
    e = np.empty(phase.shape, np.complex64)
    e.real, e.imag = decay * np.cos(phase), -decay * np.sin(phase)
    rising, strain = np.empty_like(phase), np.empty_like(phase)
    r = np.ones(phase.shape[1:], np.complex64)
    for k in range(len(e)):
        middle = r * e[k]
        bottom = middle * e[k]
        d = 1 + reflected[k] * bottom
        inverse = 1 / (d.real**2 + d.imag**2)
        r = (reflected[k] + bottom) * d.conj() * inverse
        half = passed[k] * inverse * decay[k]
        rising[k], strain[k] = half * decay[k], half * ((1 - middle.real) ** 2 + middle.imag**2)
    up = np.ones_like(phase[0])
    for k in reversed(range(len(e))):
        strain[k] *= up
        up = np.maximum(up * rising[k], 1e-24)
    # The outcrop moves twice as much as the wave that rises in the rock.
    strain *= (np.abs(G_M_S2 / (2 * velocity)) ** 2).astype(np.float32)[..., None] / omega**2
    return Transfer(up, strain)


class Compatible(NamedTuple):
    """Each on (slice, case). `strain` is the peak."""

    modulus: Floats
    damping: Floats
    strain: Floats
    # On (case,).
    converged: NDArray[np.bool_]


def compatible(
    column: Column,
    frequency_hz: Floats,
    power: Floats,
    duration_s: float | Floats,
    linear: bool,
    strain_ratio: float = STRAIN_RATIO,
) -> Compatible:
    """The properties at `strain_ratio` of the peak strain, under rock spectra on (case, frequency).

    `power` is the squared Fourier amplitude of acceleration in g s. Peaks are those of Cartwright and
    Longuet-Higgins over the rock's duration. Every case starts from the properties at small strain.
    """
    omega = 2 * math.pi * frequency_hz
    weights = (2 * trapezoid_weights(frequency_hz) * omega ** np.array([[0], [2], [4]])).T.astype(np.float32)
    scale = power.max(axis=1)
    shape = (power / scale[:, None]).astype(np.float32)
    size = len(column.vs_m_s), len(power)
    modulus, damping, strain = np.ones(size), np.tile(column.damping[:, :1], size[1]), np.full(size, 1e-30)
    active, durations_s = np.arange(size[1]), np.broadcast_to(duration_s, size[1])
    for _ in range(MOST_PASSES):
        squared = (
            transfer(column, modulus[:, active], damping[:, active], frequency_hz).strain * shape[active]
        )
        m0, m2, m4 = np.moveaxis(np.maximum(squared @ weights, 1e-37, dtype=float), -1, 0)
        factor = cartwright_longuet_higgins({0: m0, 2: m2, 4: m4}, durations_s[active])
        peak = factor * np.sqrt(m0 * scale[active] / durations_s[active])
        change = np.abs(np.log(peak / strain[:, active])).max(axis=0)
        strain[:, active] = peak
        active = active[(change > TOLERANCE) & (not linear)]
        if not active.size:
            break
        modulus[:, active], damping[:, active] = _on_curves(column, strain_ratio * strain[:, active])
    return Compatible(modulus, damping, strain, ~np.isin(np.arange(size[1]), active))


def _on_curves(column: Column, strain: Floats) -> list[Floats]:
    place = np.interp(np.log(strain), LN_STRAINS, np.arange(len(LN_STRAINS)))
    below = np.minimum(place.astype(np.intp), len(LN_STRAINS) - 2)
    share, row = place - below, np.arange(len(strain))[:, None]
    return [
        (1 - share) * curve[row, below] + share * curve[row, below + 1]
        for curve in (column.modulus, column.damping)
    ]
