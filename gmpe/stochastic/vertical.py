"""Vertical motion on rock from inclined P and SV waves, after the appendices of Silva, Gregor and Darragh.

The paper traces a ray from the source to the site, and gives P waves the damping of S waves. It prints no
equations, so the rest is our reading: P and SV share one ray, one corner frequency and one duration, and
their powers add.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gmpe.imt import Floats
from gmpe.site_response.inclined_waves import Medium, scattering
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.events import Events
from gmpe.stochastic.lattice import cell

# The distance to which the paper reports that the method was validated.
FARTHEST_KM = 100.0
# A direct ray to a distant site is nearly level, and as a plane wave would not move the surface at all.
# Steeper rays, reflected from below, carry the motion there. So the angle in the fastest layer stops here.
ANGLES_DEG = np.linspace(0, 70, 71)
LN_FREQUENCIES = np.arange(math.log(0.001), math.log(1000), 0.02)
# Power is averaged over a bell of this width in ln f, since undamped layers ring at sharp frequencies.
SMOOTHING = 0.3


@dataclass(frozen=True)
class InclinedWaves:
    """(V/H)^2 = (W_sv^2 + (W_p D / sv_over_p)^2) / W_sh^2, for the crust above the source.

    W is the motion of the surface for a wave of unit size on the ray: vertical for P and SV, and horizontal
    for SH. D is how much less P waves are damped than S waves, as they travel faster. A double couple in a
    Poisson solid, averaged over all directions, has `sv_over_p` = 4.5.
    """

    crust: Crust
    sv_over_p: float

    def ln_ratio(self, frequency_hz: Floats, events: Events, ln_damping: Floats) -> Floats:
        depth_km, rhypo_km = (np.broadcast_to(x, events.shape) for x in (events.depth_km, events.rhypo_km))
        offset_km = np.sqrt(np.maximum(rhypo_km**2 - depth_km**2, 0))
        layers, result = self.crust.layer_at(depth_km), np.empty(ln_damping.shape)
        for layer in np.unique(layers).tolist():
            here, source = np.asarray(layers == layer), self.crust.layers[layer]
            i, u = cell(ANGLES_DEG, self._angle_deg(layer, depth_km[here], offset_km[here]))
            j, v = cell(LN_FREQUENCIES, np.log(frequency_hz))
            table = _surface_powers(self.crust, layer)
            table = (1 - v) * table[..., j] + v * table[..., j + 1]
            ln_p, ln_sv = np.log(
                np.maximum((1 - u[:, None]) * table[:, i] + u[:, None] * table[:, i + 1], 1e-30)
            )
            ln_p += 2 * ((source.vs_km_s / source.vp - 1) * ln_damping[here] - math.log(self.sv_over_p))
            result[here] = np.logaddexp(ln_p, ln_sv) / 2
        return result

    def _angle_deg(self, layer: int, depth_km: Floats, offset_km: Floats) -> Floats:
        """The direct S ray's angle from the vertical in the fastest layer that it crosses."""
        vs = self.crust.column("vs_km_s")[: layer + 1]
        thickness_km = self.crust.column("thickness_km")[:layer]
        tangents = np.tan(np.arcsin(np.sin(np.radians(ANGLES_DEG))[:, None] * vs / vs.max()))
        within_km = depth_km[:, None] - thickness_km.sum()
        reach_km = tangents[:, :-1] @ thickness_km + within_km * tangents[:, -1]
        i = np.clip((reach_km < offset_km[:, None]).sum(axis=1) - 1, 0, len(ANGLES_DEG) - 2)
        near, far = (reach_km[np.arange(len(i)), k] for k in (i, i + 1))
        return np.interp(i + (offset_km - near) / (far - near), np.arange(len(ANGLES_DEG)), ANGLES_DEG)


@lru_cache(maxsize=32)
def _surface_powers(crust: Crust, layer: int) -> Floats:
    """W_p^2 and W_sv^2 over W_sh^2, on (wave, angle, frequency), for a source in this layer."""
    *above, rock = (Medium(one.density_g_cm3, one.vp, one.vs_km_s) for one in crust.layers[: layer + 1])
    cover = list(zip(crust.column("thickness_km").tolist(), above, strict=False))
    frequency_hz = np.exp(LN_FREQUENCIES)
    fastest_p, fastest_s = (crust.column(name)[: layer + 1].max() for name in ("vp", "vs_km_s"))
    powers = np.array(
        [
            [
                scattering(cover, rock, sine / fastest_p, frequency_hz).surface[:, 1, 0],
                scattering(cover, rock, sine / fastest_s, frequency_hz).surface[:, 1, 1],
                _sh_surface(cover, rock, sine / fastest_s, frequency_hz),
            ]
            for sine in np.sin(np.radians(ANGLES_DEG))
        ]
    )
    bell = np.exp(-0.5 * ((LN_FREQUENCIES[:, None] - LN_FREQUENCIES) / SMOOTHING) ** 2)
    smooth = np.swapaxes(np.abs(powers) ** 2 @ bell, 0, 1)
    return np.asarray(smooth[:2] / smooth[2])


def _sh_surface(cover: list[tuple[float, Medium]], rock: Medium, p: float, frequency_hz: Floats) -> Floats:
    """|surface / incident| for SH waves of horizontal slowness p, as in `Crust.sh_transfer` for p = 0."""
    u, t = np.ones(len(frequency_hz)), np.zeros(len(frequency_hz))
    for thickness_km, medium in [*cover, (0.0, rock)]:
        vertical = float(medium.slownesses(p)[1].real)
        impedance = medium.density * abs(medium.vs) ** 2 * vertical
        phase = 2 * math.pi * frequency_hz * thickness_km * vertical
        cos, sin = np.cos(phase), np.sin(phase)
        u, t = u * cos + t / impedance * sin, t * cos - u * impedance * sin
    return 2 / np.hypot(u, t / impedance)
