"""The finite source with a dynamic corner: Motazedian and Atkinson (2005), as scaled by Boore (2009).

The equations are second-hand, since neither paper was at hand. They are checked against the program EXSIM.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gmpe.imt import Floats
from gmpe.rupture.fault import Fault, Rupture
from gmpe.rupture.plane import Plane
from gmpe.rupture.power_sum import NODES, PowerSum, spread
from gmpe.stochastic.events import Events
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.time_series import QUIET_S, TimeSeries

# The share of the rupture that slips at one time.
PULSING_SHARE = 0.5
# The default cells: their size in km, the fewest across a rupture, and the most in all. With too few the
# rupture takes no time to spread, and time and memory grow with their number.
USUAL_CELLS = (3.0, 4, 4000)
# The same two limits, for a size that is given.
GIVEN_LIMITS = (2, 20_000)
# The frequency at which the cells' shares of the envelope are taken.
ENVELOPE_HZ = 2.0
ENVELOPE_STEPS = 512


@dataclass(frozen=True, kw_only=True)
class DynamicCorner(Fault):
    cell_km: float | None = None

    def cell_size_km(self, magnitude: float, plane: Plane) -> float:
        size_km, fewest_across, most = (self.cell_km, *GIVEN_LIMITS) if self.cell_km else USUAL_CELLS
        narrowest_km = min(plane.length_km, plane.width_km)
        return max(min(size_km, narrowest_km / fewest_across), math.sqrt(plane.area_km2 / most))


class CellSum(PowerSum):
    """The motion of a rupture at `sites`, on (site, 3).

    With Boore's scaling each of N cells radiates the whole earthquake's spectrum over sqrt(N), with noise of
    its own, so A(f)^2 is the mean over the cells of the point source's A(f, R)^2. Uneven slip weights that
    mean by its square, which keeps the earthquake's moment and stress.

    The dynamic corner sets only the durations. The k-th cell that the rupture reaches has the rise time
    (min(k, N / 2) / N)^(1/3) / f0. Its energy arrives after a random part of that time, and lasts for the
    rise time plus the path's duration.
    """

    def __init__(self, model: PointSourceModel, rupture: Rupture, sites: Floats, event: Events) -> None:
        along_km, down_km = (grid.ravel() for grid in np.meshgrid(rupture.along_km, rupture.down_km))
        distance_km = rupture.plane.distances_km(along_km, down_km, sites[:, None])
        self._weights = rupture.slip_cm.ravel() / np.linalg.norm(rupture.slip_cm)
        super().__init__(model, event, distance_km, self._weights)

        run_km = np.hypot(along_km - rupture.hypocentre_km[0], down_km - rupture.hypocentre_km[1])
        ruptured = 1 + run_km.argsort(kind="stable").argsort()
        slipping = np.minimum(ruptured, max(PULSING_SHARE * len(run_km), 1))
        source_s, path_s = model.durations_s(self._nodes)
        self._source_s = float(np.max(source_s))
        self._rise_s = self._source_s * np.cbrt(slipping / len(run_km))
        self._lasts_s = self._rise_s + self._at_points(path_s)
        arrival_s = run_km / rupture.speed_km_s + distance_km / self._beta_km_s
        self._start_s = arrival_s - arrival_s.min(axis=1, keepdims=True)

    def durations_s(self, events: Events) -> tuple[Floats, Floats]:
        """(integral of E)^2 / integral of E^2, where E(t) is the expected power of the sum.

        A cell's expected power is a trapezoid, so E is found by integrating the changes of slope twice.
        """
        start_s, rise_s, lasts_s = self._start_s, self._rise_s, self._lasts_s
        step_s = (start_s + rise_s + lasts_s).max(axis=1, keepdims=True) / (ENVELOPE_STEPS - 2)
        slope = self._amplitudes(ENVELOPE_HZ, self._weights) ** 2 / (rise_s * lasts_s)
        starts, levels, falls, ends = (
            spread((start_s + after_s) / step_s, slope, ENVELOPE_STEPS)
            for after_s in (0, rise_s, lasts_s, rise_s + lasts_s)
        )
        envelope = np.cumsum(np.cumsum(starts - levels - falls + ends, axis=1), axis=1)
        return step_s[:, 0] * envelope.sum(axis=1) ** 2 / (envelope**2).sum(axis=1), np.zeros(())

    def accelerogram(self, series: TimeSeries, trial: int) -> Floats:
        """In g at the first site.

        Independent Gaussian noises sum to one whose variance is the sum of theirs. So the cells that share a
        node of distance take one noise, under the sum of their windows, and are filtered together.
        """
        from scipy import fft  # slow to import, and a relation does not need it

        random, step_s = np.random.default_rng([series.seed, trial]), series.time_step_s
        # The filter has no phase, so it spreads the motion to both sides of the windows.
        quiet_s = QUIET_S + 2 * self._source_s
        start_s = quiet_s + self._start_s[0] + self._rise_s * random.random(len(self._rise_s))
        first = np.round(start_s / step_s).astype(np.intp)
        counts = np.maximum(np.round(self._lasts_s[0] / step_s).astype(np.intp), 2)
        size = fft.next_fast_len(int((first + counts).max()) + math.ceil(quiet_s / step_s), real=True)
        frequency_hz = fft.rfftfreq(size, step_s)[1:]

        spectrum = np.zeros(len(frequency_hz), complex)
        for node in range(NODES):
            energy = self._weights**2 * np.maximum(1 - np.abs(self._place[0] - node), 0)
            if energy.any():
                power = energy / counts
                changes = np.bincount(first, power, size) - np.bincount(first + counts, power, size)
                noise = np.sqrt(np.maximum(np.cumsum(changes), 0)) * random.standard_normal(size)
                # By Parseval's theorem the sum of squares is the mean square of the discrete transform.
                noise *= math.sqrt(energy.sum() / (noise @ noise))
                event = replace(self._nodes, rhypo_km=self._nodes.rhypo_km[0, node])
                ln_green = self._model.ln_level(event) + self._model.ln_shape(frequency_hz, event)
                spectrum += fft.rfft(noise)[1:] * np.exp(ln_green)
        spectrum *= np.exp(self.site.ln_filters(frequency_hz)[self.site.case(self.events.depth_km)])
        return np.asarray(fft.irfft(np.append(0, spectrum), size) / step_s)
