"""A layered crust, and the amplification of shear waves that rise through it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats


class Layer(NamedTuple):
    thickness_km: float | None
    vs_km_s: float
    density_g_cm3: float
    q: float | None = None
    vp_km_s: float | None = None

    @property
    def vp(self) -> float:
        """Where it is not given, that of a Poisson's ratio of 0.25."""
        return self.vp_km_s or 3**0.5 * self.vs_km_s

    @property
    def rigidity(self) -> float:
        """In dyne/cm2."""
        return self.density_g_cm3 * (1e5 * self.vs_km_s) ** 2


@dataclass(frozen=True)
class Crust:
    """Layers from the top down. The last is the half-space, and has no thickness."""

    layers: tuple[Layer, ...]

    def __post_init__(self) -> None:
        *upper, half_space = self.layers
        if half_space.thickness_km is not None or any(layer.thickness_km is None for layer in upper):
            raise ValueError("every layer needs a thickness_km but the last, which is the half-space")
        if any(layer.vp < 1.2 * layer.vs_km_s for layer in self.layers):
            raise ValueError(
                "no rock has a vp_km_s under 1.2 times its vs_km_s. See whether they are swapped"
            )

    def column(self, name: str) -> Floats:
        return np.array([getattr(layer, name) for layer in self.layers], dtype=float)

    def layer_at(self, depth_km: Floats) -> NDArray[np.intp]:
        """The index of the layer that holds each depth. An interface belongs to the layer above it."""
        return np.searchsorted(np.cumsum(self.column("thickness_km")[:-1]), depth_km - 1e-9)

    def direct_slowness_s_km(self, depth_km: float, offset_km: float) -> float:
        """The horizontal slowness of the S ray that rises from a depth to the surface, `offset_km` away.

        >>> round(Crust((Layer(None, 4.0, 2.8),)).direct_slowness_s_km(4, 3), 6)
        0.15
        """
        tops_km = np.concatenate([[0], np.cumsum(self.column("thickness_km")[:-1])])
        crossed_km = np.diff(np.minimum([*tops_km, depth_km], depth_km))
        crossed_km, vs = crossed_km[crossed_km > 0], self.column("vs_km_s")[crossed_km > 0]
        low, high = 0.0, 1 / vs.max()
        for _ in range(40):
            p = (low + high) / 2
            is_short = np.sum(crossed_km * p * vs / np.sqrt(1 - (p * vs) ** 2)) < offset_km
            low, high = (p, high) if is_short else (low, p)
        return float(low)

    def vs30(self) -> float:
        """In m/s."""
        crossed_km = np.diff(np.minimum([0, *np.cumsum(self.column("thickness_km")[:-1]), 0.03], 0.03))
        return float(30 / np.sum(crossed_km / self.column("vs_km_s")))

    def kappa_s(self) -> float:
        """The sum of h / (Vs Q) over the layers that have a Q (Silva, Gregor and Darragh, Eq. A-5)."""
        terms = self.column("thickness_km") / (self.column("vs_km_s") * self.column("q"))
        if np.isnan(terms).all():
            raise ValueError("no layer of the crust has both a thickness_km and a q, so it gives no kappa")
        return float(np.nansum(terms))

    def sh_transfer(self, frequency_hz: Floats) -> Floats:
        """|surface / outcrop| for undamped vertical SH waves, with each layer in turn as the half-space.

        On (layer, frequency). Displacement u and stress over frequency t are carried down from the free
        surface; the outcrop motion of a layer with impedance Z is then sqrt(u^2 + (t/Z)^2).
        """
        u, t = np.ones(len(frequency_hz)), np.zeros(len(frequency_hz))
        rows = []
        for layer in self.layers:
            impedance = layer.vs_km_s * layer.density_g_cm3
            rows.append(1 / np.hypot(u, t / impedance))
            phase = 2 * np.pi * frequency_hz * (layer.thickness_km or 0) / layer.vs_km_s
            cos, sin = np.cos(phase), np.sin(phase)
            u, t = u * cos + t / impedance * sin, t * cos - u * impedance * sin
        return np.array(rows)

    def quarter_wavelength(self, frequency_hz: Floats) -> Floats:
        """sqrt(source impedance / mean impedance over a quarter wavelength), shaped like `sh_transfer`.

        Mean density times mean velocity down to a depth is the mass above it over the travel time to it.
        """
        thickness, vs, density = (self.column(name) for name in ("thickness_km", "vs_km_s", "density_g_cm3"))
        top_s = np.concatenate([[0], np.cumsum(thickness / vs)[:-1]])
        top_mass = np.concatenate([[0], np.cumsum(thickness * density)[:-1]])
        time_s = 0.25 / frequency_hz
        rows = []
        for k, impedance in enumerate(vs * density):
            mass = np.interp(time_s, top_s[: k + 1], top_mass[: k + 1])
            rows.append(np.sqrt(impedance * time_s / (mass + impedance * np.maximum(time_s - top_s[k], 0))))
        return np.array(rows)
