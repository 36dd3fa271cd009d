"""Green's functions of a layered crust at low frequency, computed by pyprop8, which is an optional extra."""

import io
import math
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from scipy import fft

from gmpe.imt import G_CM_S2, Floats
from gmpe.rupture.greens import TENSOR_PARTS, GreensFunction
from gmpe.rupture.synthesis import Medium
from gmpe.stochastic.crust import Crust

# In km, km/s and g/cm3, a moment of one is this many dyne cm, and a displacement of one this many cm.
UNIT_MOMENT, UNIT_CM = 1e25, 1e5
# What would wrap around from after the end is damped by this factor.
WRAP = 0.03
CODA_S = 15.0


def _library() -> Any:
    # It prints a line about progress bars as it is imported.
    with redirect_stdout(io.StringIO()):
        import pyprop8
    return pyprop8


def is_installed() -> bool:
    try:
        return bool(_library())
    except ImportError:
        return False


def layered_greens(
    crust: Crust, medium: Medium, sources_km: Floats, stations_km: Floats, highest_hz: float
) -> Sequence[Sequence[GreensFunction]]:
    """For each station, those of `sources_km`, which are at one depth. They hold up to 0.75 of `highest_hz`.

    The components are east, north and up. The crust is elastic, and the medium's Q is applied to the whole
    record as it is to S waves.
    """
    pyprop8, depth_km = _library(), float(sources_km[0, 2])
    east_km, north_km, _ = (stations_km[:, None] - sources_km).reshape(-1, 3).T
    east_km = np.where(np.hypot(east_km, north_km) < 0.01, 0.01, east_km)
    distance_km = np.sqrt(east_km**2 + north_km**2 + depth_km**2)
    slowest = float(crust.column("vs_km_s").min())
    step_s, kept_s = 0.5 / highest_hz, distance_km / (0.8 * slowest) + CODA_S
    size = 2 * math.ceil(0.6 * kept_s.max() / step_s)
    time_s, frequency_hz = step_s * np.arange(size), fft.rfftfreq(size, step_s)
    damping = -math.log(WRAP) / time_s[-1]
    omega = 2 * math.pi * frequency_hz - 1j * damping
    # Past the slowest surface wave, and as far again as the near field of a shallow source needs.
    highest_k = 1.15 * omega[-1].real / slowest + 5 / max(depth_km, 0.5)
    fastest = max(layer.vp for layer in crust.layers)
    step_k = min(0.6 * damping / slowest, 2 * math.pi / (distance_km.max() + fastest * time_s[-1]))

    # Its axes are east, north and up, and ours east, north and down.
    tensors = np.zeros((6, 3, 3))
    for tensor, i, j in zip(tensors, *TENSOR_PARTS, strict=True):
        tensor[i, j] = tensor[j, i] = -1 if (i == 2) != (j == 2) else 1
    layers = [(one.thickness_km or np.inf, one.vp, one.vs_km_s, one.density_g_cm3) for one in crust.layers]
    with warnings.catch_warnings():
        # It warns of the flat Earth beyond 200 km, which the manual states.
        warnings.simplefilter("ignore")
        velocity = pyprop8.compute_spectra(
            pyprop8.LayeredStructureModel(layers),
            pyprop8.PointSource(0, 0, depth_km, tensors, np.zeros((6, 3, 1)), 0),
            pyprop8.ListOfReceivers(east_km, north_km, depth=0),
            omega,
            show_progress=False,
            stencil_kwargs={"kmin": 0, "kmax": highest_k, "nk": math.ceil(highest_k / step_k)},
            squeeze_outputs=False,
        )
    radial, transverse, up = np.moveaxis(velocity, 2, 0)
    angle = np.arctan2(north_km, east_km)[:, None]
    cos, sin = np.cos(angle), np.sin(angle)
    spectra = np.stack([radial * cos - transverse * sin, radial * sin + transverse * cos, up], axis=2)
    taper = np.sin(math.pi / 2 * np.interp(frequency_hz / highest_hz, (0.75, 1), (1, 0))) ** 2
    spectra *= 1j * omega * taper * np.exp(-distance_km[:, None, None] * medium.decay_a_km(frequency_hz, "S"))
    acceleration_g = fft.irfft(spectra, size) * np.exp(damping * time_s) * UNIT_CM / (G_CM_S2 * step_s)

    found = []
    for k, position_km in enumerate(np.tile(sources_km, (len(stations_km), 1))):
        own = acceleration_g[:, k] * np.interp(time_s, (kept_s[k] - CODA_S / 3, kept_s[k]), (1, 0))
        own = own[..., : math.ceil(kept_s[k] / step_s)]
        found.append(GreensFunction(position_km, UNIT_MOMENT, own, step_s, 0.0, "tensor"))
    return [found[start : start + len(sources_km)] for start in range(0, len(found), len(sources_km))]
