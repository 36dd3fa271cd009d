"""`model = "stochastic"`: a preset and its overrides, assembled into a relation."""

import math
from typing import Any, NamedTuple

from gmpe.imt import PGV
from gmpe.model import Declaration, Range
from gmpe.published.silva2003 import PGV_CAUTION
from gmpe.stochastic import rms_duration
from gmpe.stochastic.crust import Crust, Layer
from gmpe.stochastic.duration import Duration
from gmpe.stochastic.events import ByMagnitude
from gmpe.stochastic.path import Path, Saturation, Spreading
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.relation import FitGrid, Sigma, StochasticRelation
from gmpe.stochastic.scatter import Scatter
from gmpe.stochastic.simulation import Simulation
from gmpe.stochastic.site import CrustAmplification, HorizontalToVertical, Site, TableAmplification
from gmpe.stochastic.source import Brune, TwoCorner
from gmpe.stochastic.time_series import TimeSeries
from psha.files.reading import Reading
from psha.job.document import Document
from psha.job.request import Measures
from psha.job.schema import known_part, validate
from psha.relations.cache import cached_summary
from psha.relations.common import LABEL_KEYS
from psha.relations.parameters import SILVA, FactorTable, Parameters, crust_of
from psha.relations.presets import Value, read_preset


class Resolved(NamedTuple):
    """The checked parameters, and the values that the preset and the entry gave, with their origins."""

    parameters: Parameters
    values: dict[str, Value]
    reference: str

    def with_defaults(self) -> dict[str, Value]:
        """Every parameter that has a value, in the order of the schema."""
        unset = set(Parameters.model_fields) - self.values.keys()
        defaults = self.parameters.model_dump(include=unset, exclude_none=True)
        values = self.values | {name: Value(value, "default") for name, value in defaults.items()}
        return {name: values[name] for name in Parameters.model_fields if name in values}


def resolve(entry: Document, key: str, reading: Reading) -> Resolved | None:
    values: dict[str, Value] | None = {}
    options: list[str] = []
    reference = "the stochastic model"
    if "preset" in entry:
        values = None
        with reading.at(f"{key}.preset"):
            preset = read_preset(entry["preset"], reading)
            options, reference = list(preset.options), f"the stochastic model after {preset.reference}"
            values = preset.select(entry, key, reading)
    if values is None:
        return None
    known = known_part(entry, [*Parameters.model_fields, *options, *LABEL_KEYS], key, reading, {})
    own = {name: value for name, value in known.items() if name in Parameters.model_fields}
    if "sigma_modelling" in own:
        values.pop("sigma", None)
    values |= {name: Value(value, "job") for name, value in own.items()}
    parameters = validate(Parameters, {name: given.value for name, given in values.items()}, key, reading)
    if parameters is None:
        return None
    for name, reason in idle_parameters(parameters).items():
        if name in own and own[name] not in (0, "none", []):
            reading.fault(
                f"{key}.{name}", f"this would have no effect, since {reason}. Remove it, or change that"
            )
    return Resolved(parameters, values, reference)


def read_stochastic(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> StochasticRelation | None:
    resolved = resolve(entry, key, reading)
    if resolved is None:
        return None
    p = resolved.parameters
    vertical = measures is not None and measures.component == "vertical"
    sigma = Sigma(p.sigma, p.sigma_modelling, p.sigma_parametric)
    for imt in measures.imts if measures else ():
        if not sigma.gives(imt) and (
            imt.kind != "SA" or p.valid("period_range_s").covers(imt.period_s, imt.period_s)
        ):
            raise ValueError(f"there is no sigma for {imt}. Give sigma (the total) or sigma_modelling")
    if vertical:
        reading.note(
            f"{key}: vertical motion is the horizontal over H/V, held outside {p.valid('hv_band_hz')} Hz"
        )
    simulation = Simulation(
        _model(p, vertical),
        _method(p),
        _scatter(p),
        p.distance in ("rjb", "repi"),
        measures.damping if measures else 0.05,
    )
    if simulation.scatter.varies and p.sigma and resolved.values["sigma"].origin != "job":
        reading.warn(
            f"{key}: the preset's total sigma stands, so the scatter is not in it. To count it, "
            "give sigma_modelling"
        )
    grid = FitGrid(tuple(sorted(set(p.fit_magnitudes))), tuple(sorted(set(p.fit_distances_km))))
    if min(map(len, grid)) < 3:
        raise ValueError("a fit needs three or more different fit_magnitudes and fit_distances_km")
    return StochasticRelation(
        _declaration(resolved, simulation, grid), simulation, sigma, p.form, grid, cached_summary
    )


def idle_parameters(p: Parameters) -> dict[str, str]:
    """The parameters that the others leave without effect, each with the reason."""
    uses_layers = any(map(p.reads_crust, ("beta_km_s", "density_g_cm3", "amplification")))
    uses_depth = p.distance in ("rjb", "repi") or uses_layers or p.saturation == "depth-factor"
    rules = [
        (p.spectrum == "two-corner", 'spectrum = "two-corner" has no stress', "stress_bar stress_sigma"),
        (
            p.spectrum == "brune",
            'spectrum = "brune" has one corner',
            "log_fa log_fb log_epsilon small_stress_bar",
        ),
        (not p.saturation, "saturation is not set", "saturation_coefficients"),
        (not p.spreading_slopes, "there are no spreading_slopes", "spreading_magnitude"),
        (not p.kappa_s, "kappa_s is 0", "kappa_sigma"),
        (
            not uses_layers and not p.reads_crust("kappa_s"),
            "neither amplification nor kappa_s reads it",
            "crust",
        ),
        (
            not uses_depth,
            f'distance = "{p.distance}" takes depth from the sources',
            "depth_km depth_sigma depth_min_km depth_max_km",
        ),
        (p.method == "time-series", 'method = "time-series"', "peak_factor duration_correction band_hz"),
        (p.method != "time-series", 'method = "random-vibration"', "time_step_s window_factors"),
        (
            p.sigma and not isinstance(p.sigma.values, tuple),
            "sigma gives the total",
            "sigma_modelling sigma_parametric",
        ),
    ]
    return {name: reason for applies, reason, names in rules if applies for name in names.split()}


def _model(p: Parameters, vertical: bool) -> PointSourceModel:
    source: Brune | TwoCorner
    if p.spectrum == "two-corner":
        small = Brune(ByMagnitude((p.small_stress_bar,)), p.corner_constant)
        source = TwoCorner(_pair(p.log_fa), _pair(p.log_fb), _pair(p.log_epsilon), small)
    elif p.stress_bar:
        source = Brune(p.stress_bar.build(), p.corner_constant)
    else:
        raise ValueError('spectrum = "brune" needs a stress. Give stress_bar')
    spreading = Spreading(
        tuple(p.spreading), tuple(p.hinges_km), tuple(p.spreading_slopes), p.spreading_magnitude
    )
    saturation = Saturation(p.saturation, *p.saturation_coefficients) if p.saturation else None
    return PointSourceModel(
        source=source,
        path=Path(spreading, p.q0, p.q_exponent, p.q_min, saturation),
        site=_site(p, vertical),
        duration=Duration(
            p.source_duration_factor, tuple(p.duration_slopes_s_km), tuple(p.duration_hinges_km)
        ),
        medium=_medium(p),
        radiation=p.radiation,
    )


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


def _site(p: Parameters, vertical: bool) -> Site:
    given: Any = p.amplification
    amplification: TableAmplification | CrustAmplification | None = None
    if isinstance(given, FactorTable):
        amplification = given.build()
    elif given not in (None, "none"):
        amplification = CrustAmplification(_crust(p, "amplification"), given)
    if vertical and p.log_hv is None:
        raise ValueError("vertical motion needs an H/V ratio, and the model has none. Give log_hv")
    ratio = HorizontalToVertical(*_pair(p.log_hv), _pair(p.hv_band_hz)) if vertical and p.log_hv else None
    return Site(
        _crust(p, "kappa_s").kappa_s() if p.reads_crust("kappa_s") else p.kappa_s,
        p.fmax_hz,
        amplification,
        ratio,
    )


def _method(p: Parameters) -> RandomVibration | TimeSeries:
    shortest_s, longest_s = p.period_range_s
    if p.method == "time-series":
        return TimeSeries(p.time_step_s, _pair(p.window_factors), p.seed)
    if not p.valid("band_hz").covers(0.5 / longest_s, 1 / shortest_s):
        raise ValueError(
            f"band_hz {p.band_hz} does not hold the periods {p.period_range_s}. Narrow period_range_s"
        )
    return RandomVibration(p.peak_factor, p.duration_correction, _pair(p.band_hz))


def _scatter(p: Parameters) -> Scatter:
    low, high = (bound.build() if bound else None for bound in (p.depth_min_km, p.depth_max_km))
    sigmas = p.stress_sigma, p.q_sigma, p.kappa_sigma, p.depth_sigma
    return Scatter(p.depth_km.build(), *sigmas, low, high, p.samples, p.seed)


def _declaration(resolved: Resolved, simulation: Simulation, grid: FitGrid) -> Declaration:
    p = resolved.parameters
    magnitudes, distances_km, periods_s = (
        p.valid(name) for name in ("magnitude_range", "distance_range_km", "period_range_s")
    )
    if p.form == "silva":
        magnitudes = _overlap(magnitudes, Range(grid.magnitudes[0], grid.magnitudes[-1]))
        distances_km = _overlap(distances_km, Range(0, grid.distances_km[-1]))
    if p.method == "time-series":
        periods_s = _overlap(periods_s, Range(4 * p.time_step_s, math.inf))
    elif p.duration_correction.startswith("boore-thompson"):
        magnitudes = _overlap(magnitudes, rms_duration.BOORE_THOMPSON_MAGNITUDES)
        distances_km = _overlap(distances_km, Range(0, rms_duration.BOORE_THOMPSON_DISTANCES_KM.high))
    borrows_pgv = resolved.values.get("sigma_modelling", Value(None, "")).value == SILVA and not (
        p.sigma and p.sigma.gives(PGV)
    )
    outside = "the fitted equation is extrapolated" if p.form == "silva" else "the model is extrapolated"
    return Declaration(
        reference=resolved.reference,
        distance=p.distance,
        component="vertical" if simulation.model.site.vertical else "random horizontal",
        site_condition=p.site_condition,
        magnitudes=magnitudes,
        distances_km=distances_km,
        vs30=p.valid("vs30_range") if p.vs30_range else None,
        peaks=("PGA", "PGV", "PGD"),
        periods_s=periods_s,
        damping=simulation.damping,
        outside_magnitudes=outside,
        outside_distances=outside,
        cautions=(("PGV", PGV_CAUTION),) if borrows_pgv else (),
    )


def _overlap(a: Range, b: Range) -> Range:
    return Range(max(a.low, b.low), min(a.high, b.high))


def _pair(values: list[float]) -> tuple[float, float]:
    return values[0], values[1]
