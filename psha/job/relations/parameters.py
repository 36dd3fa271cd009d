"""The parameters of a stochastic relation, as a job or a preset writes them."""

from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, WrapValidator

from gmpe.coefficients import coefficients
from gmpe.model import Distance, Range
from gmpe.modifiers import ByMeasure
from gmpe.published.silva2003 import modelling_sigma
from gmpe.stochastic.crust import Crust, Layer
from gmpe.stochastic.duration import PATH_DURATIONS, DurationPoints
from gmpe.stochastic.events import ByMagnitude
from gmpe.stochastic.path import LowFrequencyFactor
from gmpe.stochastic.site import TableAmplification, named_amplifications
from gmpe.stochastic.source import ByDepth
from psha.files.schema import (
    Band,
    Depth,
    Limits,
    Listed,
    Magnitude,
    OrNone,
    Pair,
    Positive,
    Schema,
    Seed,
    Switch,
    rising,
    within,
)
from psha.job.relations.common import Entry, sigma_by_measure
from psha.job.relations.finite import FiniteKeys

SILVA = "silva2003"


class MagnitudeTable(Schema):
    magnitudes: list[Magnitude] = Field(default_factory=list)
    values: list[Annotated[float, Field(gt=0, le=10_000)]]

    def build(self) -> ByMagnitude:
        return ByMagnitude(tuple(self.values), tuple(self.magnitudes))


class FactorTable(Schema):
    frequencies_hz: Annotated[list[Positive], Field(min_length=1)]
    factors: list[Annotated[float, within(0.001, 100)]]

    def build(self) -> TableAmplification:
        return TableAmplification(tuple(self.frequencies_hz), tuple(self.factors))


class DepthTable(Schema):
    depths_km: Annotated[list[Depth], Field(min_length=1)]
    factors: list[Annotated[float, within(0.001, 100)]]

    def build(self) -> ByDepth:
        return ByDepth(tuple(self.depths_km), tuple(self.factors))


class DurationTable(Schema):
    distances_km: Annotated[list[Annotated[float, within(0, 5000)]], Field(min_length=1)]
    durations_s: list[Annotated[float, within(0, 1000)]]
    last_slope_s_km: Annotated[float, within(0, 1)]

    def build(self) -> DurationPoints:
        distances_km, durations_s = self.distances_km, self.durations_s
        if len(distances_km) != len(durations_s) or any(a >= b for a, b in pairwise(distances_km)):
            raise ValueError("give one duration for each distance, with the distances in rising order")
        first = int(distances_km[0] == 0)
        if first and durations_s[0]:
            raise ValueError("a path of 0 km has no duration. Start from 0 s, or from a greater distance")
        return DurationPoints(tuple(distances_km[first:]), tuple(durations_s[first:]), self.last_slope_s_km)


class LowFrequencyKeys(Schema):
    log10_peak: Annotated[float, within(-1, 1)] = 0.2
    peak_km: Annotated[float, within(1, 1000)] = 10.0
    end_km: Annotated[float, within(1, 5000)] = 50.0

    def build(self) -> LowFrequencyFactor:
        return LowFrequencyFactor(self.log10_peak, self.peak_km, self.end_km)


Velocity = Annotated[float, within(0.03, 8)]
Density = Annotated[float, within(1, 6)]


class CrustLayer(Schema):
    thickness_km: Annotated[float, Field(gt=0, le=200)] | None = None
    vs_km_s: Velocity
    density_g_cm3: Density
    q: Positive | None = None
    vp_km_s: Annotated[float, within(0.05, 14)] | None = None


def crust_of(layers: list[CrustLayer]) -> Crust:
    return Crust(tuple(Layer(**dict(layer)) for layer in layers))


def _builds(table: Any) -> Any:
    """Build the part once here, so that its own refusals are reported at its key."""
    crust_of(table) if isinstance(table, list) else table.build()
    return table


def _grid_axis(values: list[float]) -> list[float]:
    if len(set(values)) < 3:
        raise ValueError(f"{values} is too few to fit. Give three or more different values")
    return sorted(set(values))


def _word_or(*words: str) -> Any:
    """Admit some words beside a type, without the doubled messages of a union."""

    def check(value: Any, handler: Any, *, words: tuple[str, ...]) -> Any:
        value = value.lower() if isinstance(value, str) else value
        if isinstance(value, str) and value not in words:
            raise ValueError(f'"{value}" cannot be used. The words allowed here are: {", ".join(words)}')
        return value if isinstance(value, str) else handler(value)

    return WrapValidator(partial(check, words=words))


def _modelling(value: Any) -> ByMeasure:
    return ByMeasure(tuple(modelling_sigma().items())) if value == SILVA else sigma_by_measure(value)


def _parametric(value: Any) -> ByMeasure:
    """Also "silva2003:3a": the column of one of the paper's tables."""
    named = isinstance(value, str) and value.startswith(f"{SILVA}:")
    if named and (table := coefficients("silva2003.csv", table=value.partition(":")[2])):
        return ByMeasure(tuple((imt, row["sigma_parametric"]) for imt, row in table.items()))
    return sigma_by_measure(value)


ForMagnitude = Annotated[
    MagnitudeTable,
    BeforeValidator(lambda value: value if isinstance(value, dict) else {"values": [value]}),
    AfterValidator(_builds),
]
Layers = Annotated[list[CrustLayer], Field(min_length=1, max_length=1000), AfterValidator(_builds)]
Line = Pair[Annotated[float, within(-10, 10)]]
LnSigma = Annotated[float, within(0, 2)]
Amplification = Annotated[
    FactorTable,
    AfterValidator(_builds),
    _word_or("none", "sh", "quarter-wavelength", *named_amplifications()),
]
SaturationForm = Literal[
    "depth-factor",
    "added-depth",
    "equivalent-point",
    "boore-thompson-active",
    "boore-thompson-stable",
    "atkinson-silva2000",
    "toro2002",
    "yenier-atkinson2015",
    "stafford2022",
]


class Parameters(Entry):
    """Every key of `model = "stochastic"`. `docs/generated/stochastic-keys.md` explains them."""

    preset: str | None = None

    spectrum: Literal["brune", "two-corner", "two-corner-stress"] = "brune"
    stress_bar: ForMagnitude | None = None
    stress_by_depth: OrNone[Annotated[DepthTable, AfterValidator(_builds)]] = None
    delta_ztor_km: Annotated[float, within(-10, 20)] = 0.0
    ztor_coefficients: OrNone[Pair[Annotated[float, within(-1, 1)]]] = None
    corner_constant: Annotated[float, within(1e6, 1e7)] = 4.9e6
    log_fa: Line = Field(default_factory=lambda: [2.41, -0.533])
    log_fb: Line = Field(default_factory=lambda: [1.43, -0.188])
    log_epsilon: Line = Field(default_factory=lambda: [2.52, -0.637])
    small_stress_bar: Annotated[float, within(0.1, 10_000)] = 170.0
    beta_km_s: Annotated[Velocity, _word_or("crust")]
    density_g_cm3: Annotated[Density, _word_or("crust")]
    radiation: Annotated[float, within(0.01, 1)] = 0.55
    spectrum_factor: Annotated[float, within(0.01, 100)] = 1.0
    finite_source: Switch[FiniteKeys] = None

    spreading: Listed[Annotated[float, within(-3, 3)]]
    hinges_km: Listed[Annotated[float, Field(gt=0, le=5000)]] = Field(default_factory=list)
    spreading_slopes: Listed[Annotated[float, within(-0.5, 0.5)]] = Field(default_factory=list)
    spreading_magnitude: Magnitude = 6.5
    spreading_form: Literal["hinged", "smooth"] = "hinged"
    low_frequency_factor: Switch[Annotated[LowFrequencyKeys, AfterValidator(_builds)]] = None
    q0: Annotated[float, within(1, 1e12)]
    q_exponent: Annotated[float, within(-1, 2)]
    q_min: Annotated[float, within(0, 1e12)] = 0.0
    q_exponent_change: Annotated[float, within(-0.5, 0.5)] = 0.0
    q_exponent_magnitude: Magnitude = 5.0
    q_velocity_km_s: OrNone[Annotated[float, within(1, 8)]] = None
    q_distance: Literal["equivalent", "actual"] = "equivalent"
    saturation: OrNone[SaturationForm] = None
    saturation_coefficients: Line = Field(default_factory=lambda: [-1.25, 0.227])

    kappa_s: Annotated[float, within(0, 0.3), _word_or("crust")] = 0.0
    fmax_hz: OrNone[Annotated[float, Field(ge=1)]] = None
    amplification: Amplification | None = None
    crust: Layers | None = None
    vertical_method: Literal["h-over-v", "p-sv"] = "h-over-v"
    sv_over_p: Annotated[float, within(0.1, 100)] = 4.5
    log_hv: Line | None = None
    hv_band_hz: Band = Field(default_factory=lambda: [1.0, 10.0])

    source_duration_factor: Annotated[float, within(0.05, 10)] = 1.0
    upper_corner_duration_factor: Annotated[float, within(0, 10)] = 0.0
    path_duration: OrNone[Annotated[DurationTable, AfterValidator(_builds), _word_or(*PATH_DURATIONS)]] = None
    duration_slopes_s_km: Listed[Annotated[float, within(-1, 1)]] = Field(default_factory=lambda: [0.05])
    duration_hinges_km: Listed[Annotated[float, Field(gt=0, le=5000)]] = Field(default_factory=list)

    method: Literal["random-vibration", "time-series"] = "random-vibration"
    peak_factor: Literal["cartwright-longuet-higgins", "vanmarcke", "toro-mcguire"] = (
        "cartwright-longuet-higgins"
    )
    duration_correction: Literal[
        "none", "boore-joyner", "toro-mcguire", "boore-thompson-stable", "boore-thompson-active"
    ] = "boore-joyner"
    band_hz: Band = Field(default_factory=lambda: [0.01, 200.0])
    time_step_s: Annotated[float, within(0.0005, 0.05)] = 0.002
    window_factors: Pair[Annotated[float, within(0.1, 10)]] = Field(default_factory=lambda: [1.4, 1.4])

    distance: Distance = "rhypo"
    depth_km: ForMagnitude = Field(default_factory=lambda: MagnitudeTable(values=[10.0]))
    depth_min_km: OrNone[ForMagnitude] = None
    depth_max_km: OrNone[ForMagnitude] = None
    stress_sigma: LnSigma = 0.0
    q_sigma: LnSigma = 0.0
    kappa_sigma: LnSigma = 0.0
    depth_sigma: LnSigma = 0.0
    samples: Annotated[int, within(2, 20_000)] = 300
    seed: Seed = 0
    sigma_modelling: Annotated[ByMeasure, PlainValidator(_modelling)] | None = None
    sigma_parametric: OrNone[Annotated[ByMeasure, PlainValidator(_parametric)]] = None
    modelling_phi_over_tau: OrNone[Annotated[float, within(0.1, 10)]] = None

    form: Literal["table", "silva"] = "table"
    fit_magnitudes: Annotated[list[Magnitude], Field(max_length=100), AfterValidator(_grid_axis)] = Field(
        default_factory=lambda: [4.5, 5.5, 6.5, 7.5, 8.5]
    )
    fit_distances_km: Annotated[
        list[Annotated[float, within(0, 5000)]], Field(max_length=100), AfterValidator(_grid_axis)
    ] = Field(default_factory=lambda: [1.0, 5.0, 10.0, 20.0, 50.0, 75.0, 100.0, 200.0, 400.0])

    magnitude_range: Limits
    distance_range_km: Limits
    period_range_s: Annotated[Pair[Annotated[float, within(0.002, 100)]], AfterValidator(rising)] = Field(
        default_factory=lambda: [0.01, 10.0]
    )
    calibrated_band_hz: OrNone[Band] = None
    vs30_range: OrNone[Limits] = None
    site_condition: str = "the model's own site"

    @property
    def horizontal(self) -> bool:
        """Whether the relation reads a horizontal distance, and so supplies its own depths."""
        return self.distance in ("rjb", "repi")

    def reads_crust(self, name: str) -> bool:
        return getattr(self, name) in ("crust", "sh", "quarter-wavelength")

    def valid(self, name: str) -> Range:
        return Range(*getattr(self, name))
