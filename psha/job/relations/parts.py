"""The parts of a stochastic model, from its checked parameters."""

from typing import Any

from gmpe.model import Range
from gmpe.stochastic.crust import Crust, Layer
from gmpe.stochastic.duration import PATH_DURATIONS, Duration
from gmpe.stochastic.events import ByMagnitude
from gmpe.stochastic.path import Path, Spreading
from gmpe.stochastic.point_source import PointSourceModel, VerticalRatio
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.saturation import EQUIVALENT_POINTS, EquivalentPoint, Saturation
from gmpe.stochastic.scatter import Scatter
from gmpe.stochastic.simulation import Simulation
from gmpe.stochastic.site import (
    CrustAmplification,
    HorizontalToVertical,
    Site,
    TableAmplification,
    named_amplifications,
)
from gmpe.stochastic.source import Brune, ByDepth, ByRuptureTop, TwoCorner, TwoCornerWithStress
from gmpe.stochastic.time_series import TimeSeries
from psha.job.relations.parameters import FactorTable, Parameters, crust_of


def simulation(p: Parameters, vertical: bool, damping: float) -> Simulation:
    method = time_series(p) if p.method == "time-series" else random_vibration(p)
    common = point_source(p, vertical), method, scatter(p), p.horizontal, damping
    if p.finite_source is None:
        return Simulation(*common)
    if p.distance != "rjb":
        raise ValueError('a relation with a finite_source needs distance = "rjb". Set that')
    if p.method == "time-series" and p.finite_source.method == "silva":
        raise ValueError('a relation with Silva\'s finite_source needs method = "random-vibration". Set that')
    if p.saturation:
        raise ValueError(
            'a finite_source saturates by itself, and would do so twice. Set saturation = "none"'
        )
    from gmpe.rupture.finite_simulation import FiniteSimulation  # it imports scipy.fft, which is slow

    return FiniteSimulation(*common, p.finite_source.build(p.seed), Range(*p.finite_source.transition))


def point_source(p: Parameters, vertical: bool) -> PointSourceModel:
    is_inclined = vertical and p.vertical_method == "p-sv"
    return PointSourceModel(
        source=_source(p),
        path=_path(p),
        site=_site(p, vertical and not is_inclined),
        duration=_duration(p),
        medium=_medium(p),
        radiation=p.radiation,
        spectrum_factor=p.spectrum_factor,
        inclined_waves=_inclined_waves(p) if is_inclined else None,
    )


def _source(p: Parameters) -> Brune | TwoCorner | TwoCornerWithStress:
    if p.spectrum == "two-corner":
        small = Brune(ByMagnitude((p.small_stress_bar,)), p.corner_constant)
        return TwoCorner(_pair(p.log_fa), _pair(p.log_fb), _pair(p.log_epsilon), small)
    if not p.stress_bar:
        raise ValueError(f'spectrum = "{p.spectrum}" needs a stress. Give stress_bar')
    factors: list[ByDepth | ByRuptureTop] = [p.stress_by_depth.build()] if p.stress_by_depth else []
    if p.ztor_coefficients:
        factors.append(ByRuptureTop(p.delta_ztor_km, *p.ztor_coefficients))
    brune = Brune(p.stress_bar.build(), p.corner_constant, tuple(factors))
    if p.spectrum == "brune":
        return brune
    return TwoCornerWithStress(_pair(p.log_fa), _pair(p.log_epsilon), brune)


def _path(p: Parameters) -> Path:
    saturation: Saturation | EquivalentPoint | None = EQUIVALENT_POINTS.get(p.saturation or "")
    if p.saturation == "equivalent-point":
        saturation = EquivalentPoint(*_pair(p.saturation_coefficients))
    elif p.saturation == "depth-factor" or p.saturation == "added-depth":
        saturation = Saturation(p.saturation, *p.saturation_coefficients)
    segments = tuple(p.spreading), tuple(p.hinges_km), tuple(p.spreading_slopes)
    return Path(
        Spreading(*segments, p.spreading_magnitude, p.spreading_form == "smooth"),
        p.q0,
        p.q_exponent,
        p.q_min,
        saturation,
        q_velocity_km_s=p.q_velocity_km_s,
        q_exponent_change=(p.q_exponent_change, p.q_exponent_magnitude) if p.q_exponent_change else None,
        q_over_actual_distance=p.q_distance == "actual" and isinstance(saturation, EquivalentPoint),
        low_frequency=p.low_frequency_factor.build() if p.low_frequency_factor else None,
    )


def _duration(p: Parameters) -> Duration:
    given: Any = p.path_duration
    slopes_s_km, hinges_km = tuple(p.duration_slopes_s_km), tuple(p.duration_hinges_km)
    if given:
        points = PATH_DURATIONS[given] if isinstance(given, str) else given.build()
        slopes_s_km, hinges_km = points.slopes_s_km, points.distances_km
    return Duration(p.source_duration_factor, slopes_s_km, hinges_km, p.upper_corner_duration_factor)


def _inclined_waves(p: Parameters) -> VerticalRatio:
    from gmpe.stochastic.vertical import InclinedWaves  # few jobs need it

    return InclinedWaves(crust_of(p.crust) if p.crust else _medium(p), p.sv_over_p)


def _crust(p: Parameters, user: str) -> Crust:
    if p.crust is None:
        raise ValueError(f"{user} reads the crust, and there is none. Give crust as a list of layers")
    return crust_of(p.crust)


def _medium(p: Parameters) -> Crust:
    stated: dict[str, Any] = {"vs_km_s": p.beta_km_s, "density_g_cm3": p.density_g_cm3}
    fixed = {name: value for name, value in stated.items() if value != "crust"}
    if fixed == stated:
        return Crust((Layer(None, **fixed),))
    return Crust(tuple(layer._replace(**fixed) for layer in _crust(p, "beta_km_s or density_g_cm3").layers))


def amplification_table(given: object) -> TableAmplification | None:
    """The factors that an `amplification` key lists or names, if it does."""
    if isinstance(given, FactorTable):
        return given.build()
    named = named_amplifications().get(str(given))
    return named.table if named else None


def _site(p: Parameters, vertical: bool) -> Site:
    given: Any = p.amplification
    amplification: TableAmplification | CrustAmplification | None = amplification_table(given)
    if p.reads_crust("amplification"):
        amplification = CrustAmplification(_crust(p, "amplification"), given)
    if vertical and p.log_hv is None:
        raise ValueError(
            "vertical motion needs an H/V ratio, and the model has none. Give log_hv, or set "
            'vertical_method = "p-sv"'
        )
    ratio = HorizontalToVertical(*_pair(p.log_hv), _pair(p.hv_band_hz)) if vertical and p.log_hv else None
    return Site(
        _crust(p, "kappa_s").kappa_s() if p.reads_crust("kappa_s") else p.kappa_s,
        p.fmax_hz,
        amplification,
        ratio,
    )


def time_series(p: Parameters) -> TimeSeries:
    return TimeSeries(p.time_step_s, _pair(p.window_factors), p.seed)


def random_vibration(p: Parameters) -> RandomVibration:
    shortest_s, longest_s = p.period_range_s
    if not p.valid("band_hz").covers(0.5 / longest_s, 1 / shortest_s):
        raise ValueError(
            f"band_hz {p.band_hz} does not hold the periods {p.period_range_s}. Narrow period_range_s"
        )
    return RandomVibration(p.peak_factor, p.duration_correction, _pair(p.band_hz))


def scatter(p: Parameters) -> Scatter:
    low, high = (bound.build() if bound else None for bound in (p.depth_min_km, p.depth_max_km))
    sigmas = p.stress_sigma, p.q_sigma, p.kappa_sigma, p.depth_sigma
    return Scatter(p.depth_km.build(), *sigmas, low, high, p.samples, p.seed)


def _pair(values: list[float]) -> tuple[float, float]:
    return values[0], values[1]
