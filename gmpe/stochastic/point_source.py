"""The Fourier spectrum and duration of a point source, from its interchangeable parts."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from gmpe.imt import G_CM_S2, Floats
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.duration import Duration
from gmpe.stochastic.events import Events
from gmpe.stochastic.path import Path
from gmpe.stochastic.site import Site
from gmpe.stochastic.source import Brune, TwoCorner, TwoCornerWithStress, moment_dyne_cm

FREE_SURFACE = 2.0
PARTITION = math.sqrt(0.5)
# 1 / (beta^3 R) from km/s and km to cm/s and cm.
KM_TO_CGS = 1e-20


class VerticalRatio(Protocol):
    def ln_ratio(self, frequency_hz: Floats, events: Events, ln_damping: Floats) -> Floats:
        """ln V/H on (..., frequency), where Q and kappa multiply S waves by exp(`ln_damping`)."""


@dataclass(frozen=True)
class PointSourceModel:
    """A(f) = C M0 (2 pi f)^2 source(f) path(f, R) site(f), C = radiation x 2 x 0.7071 / (4 pi rho beta^3).

    This is Eqs. 1.1 to 1.3 of Atkinson (1993), and Eq. A-1 of Silva, Gregor and Darragh. The source takes
    rho and beta from the layer of `medium` that holds it; a uniform medium is a crust of one layer.
    """

    source: Brune | TwoCorner | TwoCornerWithStress
    path: Path
    site: Site
    duration: Duration
    medium: Crust
    radiation: float = 0.55
    spectrum_factor: float = 1.0
    inclined_waves: VerticalRatio | None = None

    def ln_fourier(self, frequency_hz: Floats, events: Events) -> Floats:
        """ln A (acceleration, in g s) on (..., frequency)."""
        filters = self.site.ln_filters(frequency_hz)[self.site.case(events.depth_km)]
        return self.ln_level(events)[..., None] + self.ln_shape(frequency_hz, events) + filters

    def ln_level(self, events: Events) -> Floats:
        """The part of ln A that does not depend on frequency."""
        beta_km_s, density = self._at_source("vs_km_s", events), self._at_source("density_g_cm3", events)
        c = self.radiation * FREE_SURFACE * PARTITION * KM_TO_CGS / (4 * math.pi * density * beta_km_s**3)
        level = self.spectrum_factor * c * moment_dyne_cm(events.mag) / G_CM_S2
        return np.log(level) + self.path.ln_spreading(events)

    def ln_shape(self, frequency_hz: Floats, events: Events) -> Floats:
        """The part that is smooth in frequency (all but `site.ln_filters`), in the frequencies' precision."""
        beta_km_s = self._at_source("vs_km_s", events)
        near = np.log((2 * math.pi * frequency_hz) ** 2 * self.source.shape(frequency_hz, events, beta_km_s))
        # Only the path varies along every axis of the events, so the rest is summed while it is small.
        result = self.path.ln_attenuation(frequency_hz, events, beta_km_s)
        ln_kappa = self.site.ln_kappa_filter(frequency_hz, events)
        if self.inclined_waves:
            result += self.inclined_waves.ln_ratio(frequency_hz, events, result + ln_kappa)
        if self.path.low_frequency:
            result += self.path.low_frequency.ln_factor(frequency_hz, self.path.distance_km(events))
        result += (near + ln_kappa).astype(result.dtype)
        return result

    def ln_damping(self, frequency_hz: Floats, events: Events) -> Floats:
        """The part of ln A that Q and kappa give."""
        ln_path = self.path.ln_attenuation(frequency_hz, events, self._at_source("vs_km_s", events))
        return ln_path + self.site.ln_kappa_filter(frequency_hz, events)

    def durations_s(self, events: Events) -> tuple[Floats, Floats]:
        """The source's part and the path's."""
        beta_km_s = self._at_source("vs_km_s", events)
        corners_hz = self.source.corner_hz(events, beta_km_s), self.source.upper_corner_hz(events, beta_km_s)
        return self.duration.source_s(*corners_hz), self.duration.path_s(self.path.distance_km(events))

    def at_point(self, events: Events) -> Events:
        """The events at the distance of the point that stands for each."""
        return replace(events, rhypo_km=self.path.distance_km(events))

    @property
    def hinge_magnitudes(self) -> tuple[float, ...]:
        return self.source.hinge_magnitudes + (
            self.path.saturation.hinge_magnitudes if self.path.saturation else ()
        )

    @property
    def hinge_distances_km(self) -> tuple[float, ...]:
        return self.path.hinges_km + self.duration.hinges_km

    def _at_source(self, name: str, events: Events) -> Floats:
        return self.medium.column(name)[self.medium.layer_at(events.depth_km)]
