"""The summed power of many point sources that differ only in their distance and their size."""

from dataclasses import replace

import numpy as np

from gmpe.imt import Floats
from gmpe.stochastic.events import Events
from gmpe.stochastic.path import REFERENCE_KM
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.random_vibration import LN_SMALLEST_SHAPE

# The point source is computed at this many distances for each site, evenly spaced in ln R.
NODES = 24


class PowerSum:
    """A(f)^2 = sum of w^2 G(f, R)^2, in the parts that `RandomVibration` reads.

    G is the model's spectrum for `event`. The distances R are on (site, point), and the weights w on (point).
    """

    def __init__(self, model: PointSourceModel, event: Events, distance_km: Floats, weights: Floats) -> None:
        self._model, self.site = model, model.site
        ln_r = np.log(np.maximum(distance_km, REFERENCE_KM))
        nearest = ln_r.min(axis=1, keepdims=True)
        step = (np.ptp(ln_r, axis=1, keepdims=True) + 1e-6) / (NODES - 1)
        nodes_km = np.exp(nearest + step * np.arange(NODES))
        self._nodes = replace(event, rhypo_km=nodes_km)
        self.events = replace(event, rhypo_km=nodes_km[:, 0])
        self._beta_km_s = model.medium.column("vs_km_s")[model.medium.layer_at(event.depth_km)]
        # Each point's position among the nodes.
        self._place = (ln_r - nearest) / step
        energy = spread(self._place, weights**2, NODES) * np.exp(2 * model.ln_level(self._nodes))
        self._shares = energy / energy.sum(axis=1, keepdims=True)
        self._ln_level = np.log(energy.sum(axis=1)) / 2

    def ln_level(self, events: Events) -> Floats:
        return self._ln_level

    def ln_shape(self, frequency_hz: Floats, events: Events) -> Floats:
        return self._ln_incoherent(frequency_hz)

    def ln_fourier(self, frequency_hz: Floats) -> Floats:
        """ln of the acceleration's amplitude in g s, on (site, frequency)."""
        filters = self.site.ln_filters(frequency_hz)[self.site.case(self.events.depth_km)]
        return self._ln_level[:, None] + self._ln_incoherent(frequency_hz) + filters

    def _ln_incoherent(self, frequency_hz: Floats) -> Floats:
        power = np.exp(2 * np.maximum(self._model.ln_shape(frequency_hz, self._nodes), LN_SMALLEST_SHAPE))
        return np.log((self._shares[:, None].astype(power.dtype) @ power)[:, 0]) / 2

    def _amplitudes(self, frequency_hz: float, weights: Floats) -> Floats:
        """Each point's w G at one frequency, on (site, point). At each site their squares sum to one."""
        ln_g = self._model.ln_level(self._nodes)
        ln_g = ln_g + self._model.ln_shape(np.array([frequency_hz]), self._nodes)[..., 0]
        # Far away the squares themselves could be too small for a float.
        amplitudes = weights * np.exp(self._at_points(np.maximum(ln_g - ln_g[:, :1], -100)))
        return np.asarray(amplitudes / np.linalg.norm(amplitudes, axis=1, keepdims=True))

    def _at_points(self, at_nodes: Floats) -> Floats:
        """Values on (site, node), interpolated to (site, point)."""
        below = np.minimum(self._place.astype(np.intp), NODES - 2)
        index, flat = below + NODES * np.arange(len(below))[:, None], at_nodes.ravel()
        return np.asarray(flat.take(index) + (self._place - below) * np.diff(flat).take(index))


def spread(place: Floats, weights: Floats, size: int) -> Floats:
    """Weights at places on (row, item), each shared between the two nodes around it, on (row, node)."""
    below = np.minimum(place.astype(np.intp), size - 2)
    upper, below = weights * (place - below), (below + size * np.arange(len(place))[:, None]).ravel()
    total = np.bincount(below, (weights - upper).ravel(), size * len(place)).astype(float, copy=False)
    total[1:] += np.bincount(below, upper.ravel(), size * len(place))[:-1]
    return total.reshape(-1, size)
