"""The keys of a soil profile. `docs/generated/soil-keys.md` explains them."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from gmpe.site_response.shear_waves import STRAIN_RATIO
from psha.files.schema import Limits, Listed, Magnitude, Name, Positive, Schema, Seed, Switch, within

USUAL_PGA_G = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5)
MOST_LAYERS, SLOWEST_M_S = 1000, 10
DENSITY_LIMITS = (0.8, 3.6)


def _not_percent(value: float) -> float:
    if value >= 0.45:
        raise ValueError(f"{value:g} is too large for a damping ratio. For {value:g}% write {value / 100:g}")
    return value


def _not_km(value: float) -> float:
    if value < SLOWEST_M_S:
        raise ValueError(f"{value:g} is too slow for a velocity in m/s. For km/s write {1000 * value:g}")
    return value


SoilDamping = Annotated[float, Field(ge=0), AfterValidator(_not_percent)]
Velocity = Annotated[float, Field(gt=0, le=9000), AfterValidator(_not_km)]


class Solid(Schema):
    vs_m_s: Velocity
    unit_weight_kn_m3: Annotated[float, within(8, 35)] | None = None
    density_g_cm3: Annotated[float, within(*DENSITY_LIMITS)] | None = None
    vp_m_s: Velocity | None = None
    poisson: Annotated[float, within(0, 0.4999)] | None = None
    damping: SoilDamping | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for a, b in (("unit_weight_kn_m3", "density_g_cm3"), ("vp_m_s", "poisson")):
            if None not in (getattr(self, a), getattr(self, b)):
                raise ValueError(f"{a} and {b} are both given. Keep one")
        if self.vp_m_s and self.vp_m_s < math.sqrt(2) * self.vs_m_s:
            raise ValueError(f"vp_m_s ({self.vp_m_s:g}) is under 1.41 times vs_m_s. Check the two")
        return self

    @property
    def vp_over_vs(self) -> float | None:
        if self.poisson is not None:
            return math.sqrt((2 - 2 * self.poisson) / (1 - 2 * self.poisson))
        return self.vp_m_s and self.vp_m_s / self.vs_m_s


class LayerKeys(Solid):
    name: Name | None = None
    thickness_m: Annotated[float, within(0.01, 10_000)] | None = None
    curves: str | dict[str, Any] | None = None
    plasticity_index: Annotated[float, within(0, 200)] | None = None
    ocr: Annotated[float, within(1, 50)] | None = None
    mean_stress_kpa: Annotated[float, within(1, 200_000)] | None = None


class CurveKeys(Schema):
    strain_percent: Annotated[list[Annotated[float, within(1e-6, 100)]], Field(max_length=10_000)]
    modulus_ratio: list[Annotated[float, Field(gt=0, le=1)]]
    damping_percent: list[Annotated[float, within(0, 45)]]


class Earthquake(Schema):
    magnitude: Magnitude
    distance_km: Annotated[float, within(0, 2000)]


class Earthquakes(Schema):
    high_frequency: Earthquake
    low_frequency: Earthquake


def _word_or_table(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    if not isinstance(value, dict) and value != "controlling":
        raise ValueError('give "controlling", or a table of the earthquakes high_frequency and low_frequency')
    return Earthquakes.model_validate(value) if isinstance(value, dict) else handler(value)


WordOrEarthquakes = Literal["controlling"] | Earthquakes


class ControlKeys(Schema):
    pga_g: Annotated[Listed[Annotated[float, within(1e-6, 10)]], Field(min_length=1, max_length=50)] = Field(
        default_factory=lambda: list(USUAL_PGA_G)
    )
    magnitude: Magnitude = 6.5
    distance_km: Annotated[float, within(0, 2000)] = 20.0
    earthquakes: Annotated[WordOrEarthquakes, WrapValidator(_word_or_table, WordOrEarthquakes)] | None = None
    ground_motion: dict[str, Any] | None = None
    file: str | None = None
    duration_s: Annotated[float, within(0.1, 1000)] | None = None


class VariationKeys(Schema):
    profiles: Annotated[int, within(2, 1000)] = 30
    seed: Seed = 0
    velocity_sigma: Annotated[float, within(0, 1)] | None = None
    layering: bool = True
    depth_to_rock_m: Limits | None = None
    curves_sigma: Annotated[float, within(0, 1)] = 0.35


class VerticalKeys(Schema):
    incidence_deg: Annotated[float, within(0, 85)] | None = None
    sv_over_p: Annotated[float, within(0, 100)] = math.sqrt(3)


class ProfileKeys(Schema):
    format_version: Literal[1] = 1
    title: str = ""
    layers: Annotated[list[dict[str, Any]], Field(min_length=2, max_length=MOST_LAYERS)]
    method: Literal["equivalent-linear", "linear"] = "equivalent-linear"
    water_table_m: Annotated[float, Field(ge=0)] | None = None
    k0: Annotated[float, within(0.2, 3)] = 0.5
    vs_factor: Annotated[float, within(0.2, 5)] = 1.0
    slice_m: Positive | None = None
    strain_ratio: Annotated[float, within(0.2, 1)] = STRAIN_RATIO
    strain_limit_percent: Positive = 1.0
    minimum_amplification: Annotated[float, within(0, 1)] = 0.0
    control: ControlKeys = Field(default_factory=ControlKeys)
    variation: Switch[VariationKeys] = None
    vertical: VerticalKeys = Field(default_factory=VerticalKeys)
