"""The Fourier spectrum and duration of a point source, from its interchangeable parts."""

import math
from dataclasses import dataclass

import numpy as np

from gmpe.imt import G_CM_S2, Floats
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.duration import Duration
from gmpe.stochastic.events import Events
from gmpe.stochastic.path import Path
from gmpe.stochastic.site import Site
from gmpe.stochastic.source import Brune, TwoCorner, moment_dyne_cm

FREE_SURFACE = 2.0
PARTITION = math.sqrt(0.5)
# 1 / (beta^3 R) from km/s and km to cm/s and cm.
KM_TO_CGS = 1e-20


@dataclass(frozen=True)
class PointSourceModel:
    """A(f) = C M0 (2 pi f)^2 source(f) path(f, R) site(f), C = radiation x 2 x 0.7071 / (4 pi rho beta^3).

    This is Eqs. 1.1 to 1.3 of Atkinson (1993), and Eq. A-1 of Silva, Gregor and Darragh. The source takes
    rho and beta from the layer of `medium` that holds it; a uniform medium is a crust of one layer.
    """

    source: Brune | TwoCorner
    path: Path
    site: Site
    duration: Duration
    medium: Crust
    radiation: float = 0.55

    def ln_fourier(self, frequency_hz: Floats, events: Events) -> Floats:
        """ln A (acceleration, in g s) on (..., frequency)."""
        filters = self.site.ln_filters(frequency_hz)[self.site.case(events.depth_km)]
        return self.ln_level(events)[..., None] + self.ln_shape(frequency_hz, events) + filters

    def ln_level(self, events: Events) -> Floats:
        """The part of ln A that does not depend on frequency."""
        beta_km_s, density = self._at_source("vs_km_s", events), self._at_source("density_g_cm3", events)
        c = self.radiation * FREE_SURFACE * PARTITION * KM_TO_CGS / (4 * math.pi * density * beta_km_s**3)
        return np.log(c * moment_dyne_cm(events.mag) / G_CM_S2) + self.path.ln_spreading(events)

    def ln_shape(self, frequency_hz: Floats, events: Events) -> Floats:
        """The part that is smooth in frequency (all but `site.ln_filters`), in the frequencies' precision."""
        beta_km_s = self._at_source("vs_km_s", events)
        near = np.log((2 * math.pi * frequency_hz) ** 2 * self.source.shape(frequency_hz, events, beta_km_s))
        # Only the path varies along every axis of the events, so the rest is summed while it is small.
        result = self.path.ln_attenuation(frequency_hz, events, beta_km_s)
        result += (near + self.site.ln_kappa_filter(frequency_hz, events)).astype(result.dtype)
        return result

    def durations_s(self, events: Events) -> tuple[Floats, Floats]:
        """The source's part and the path's."""
        corner_hz = self.source.corner_hz(events, self._at_source("vs_km_s", events))
        return self.duration.source_s(corner_hz), self.duration.path_s(events.rhypo_km)

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return self.source.hinge_magnitudes + (
            self.path.saturation.hinge_magnitudes if self.path.saturation else ()
        )

    @property
    def hinge_distances_km(self) -> tuple[float, ...]:
        return self.path.spreading.hinges_km + self.duration.hinges_km

    def _at_source(self, name: str, events: Events) -> Floats:
        return self.medium.column(name)[self.medium.layer_at(events.depth_km)]
