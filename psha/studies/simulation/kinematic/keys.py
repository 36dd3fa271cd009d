"""The keys of a suite. `docs/generated/simulation-keys.md` explains them."""

from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from gmpe.model import Range
from gmpe.modifiers import ByMeasure
from gmpe.rupture import bounds
from gmpe.stochastic.crust import Crust
from gmpe.stochastic.source import moment_dyne_cm
from psha.files.schema import (
    Band,
    Depth,
    Dip,
    Latitude,
    Listed,
    Longitude,
    Name,
    Pair,
    Positive,
    Schema,
    Seed,
    Switch,
    one_of,
    within,
)
from psha.job.relations.common import sigma_by_measure
from psha.job.relations.parameters import Layers
from psha.studies.simulation.common import Heading, Outputs
from psha.studies.simulation.traces import Motion, Traces, Window

T = TypeVar("T")
ABOUT_TOP = ("ahead_km", "behind_km", "width_km", "top_km")
ABOUT_HYPOCENTRE = ("area_km2", "aspect_ratio", "depth_km")


def _ordered(pair: list[float]) -> list[float]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair} is not a range. Write [low, high], or one value")
    return pair


# One value, or the ends between which it is drawn.
Between = Annotated[
    Pair[T],
    BeforeValidator(lambda value: [value] * 2 if isinstance(value, int | float) else value),
    AfterValidator(_ordered),
]
Along = Annotated[float, within(0, 1000)]


class Size(Schema):
    magnitude: Annotated[float, within(-2, 9.5)] | None = None
    moment_dyne_cm: Annotated[float, within(1e13, 1e31)] | None = None

    @model_validator(mode="after")
    def _given_once(self) -> Self:
        one_of(self, "magnitude", "moment_dyne_cm")
        return self

    @property
    def moment(self) -> float:
        return self.moment_dyne_cm or float(moment_dyne_cm(np.array(self.magnitude)))

    @property
    def moment_magnitude(self) -> float:
        return round(float(np.log10(self.moment / moment_dyne_cm(np.zeros(()))) / 1.5), 6)


class Scenario(Outputs, Size):
    type: Literal["kinematic"]
    count: Annotated[int, within(1, 10_000)] = 100
    seed: Seed = 0
    band_hz: Band = Field(default_factory=lambda: [0.5, 25.0])
    merge_hz: Annotated[float, within(0.02, 10)] = 0.5
    element_km: Annotated[float, within(0.001, 5)] | None = None
    sigma_modelling: Annotated[ByMeasure, PlainValidator(sigma_by_measure)] | None = None
    accelerograms: Annotated[int, within(0, 1000)] = 0


class RuptureBounds(Schema):
    lon: Longitude
    lat: Latitude
    strike: Between[Annotated[float, within(-360, 720)]]
    dip: Between[Dip]
    rake: Between[Annotated[float, within(-360, 360)]] | None = None
    ahead_km: Between[Along] | None = None
    behind_km: Between[Along] | None = None
    width_km: Between[Annotated[float, within(0.01, 300)]] | None = None
    top_km: Between[Depth] | None = None
    area_km2: Between[Annotated[float, within(1e-3, 3e5)]] | None = None
    aspect_ratio: Between[Annotated[float, within(0.2, 50)]] | None = None
    depth_km: Between[Depth] | None = None
    hypocentre_along_km: Between[Along] | None = None
    hypocentre_down_km: Between[Along] | None = None
    rupture_speed: Between[Annotated[float, within(0.3, 1)]] | None = None
    healing_speed: Between[Annotated[float, within(0.3, 1.8)]] | None = None
    rough_shares: Annotated[Listed[Annotated[float, within(0, 1)]], Field(min_length=1)] | None = None
    asperities: Between[Annotated[int, within(0, 50)]] | None = None
    asperity_diameter: Between[Annotated[float, within(0.01, 1)]] | None = None
    asperity_radii_km: Annotated[Listed[Positive], Field(min_length=1, max_length=50)] | None = None
    asperity_slip: Between[Annotated[float, within(0, 20)]] | None = None
    rigidity_dyne_cm2: Annotated[float, within(1e9, 2e12)] | None = None

    @model_validator(mode="after")
    def _has_one_extent(self) -> Self:
        given = tuple(name for name in ABOUT_TOP + ABOUT_HYPOCENTRE if name in self.model_fields_set)
        if given not in (ABOUT_TOP, ABOUT_HYPOCENTRE):
            raise ValueError(
                f"the rupture's extent is not settled. Give either {', '.join(ABOUT_TOP)}, or "
                f"{', '.join(ABOUT_HYPOCENTRE)}"
            )
        if self.ahead_km and self.behind_km and self.ahead_km[0] + self.behind_km[0] < 0.01:
            raise ValueError("a rupture could have no length. Raise ahead_km or behind_km")
        if self.asperity_radii_km and (self.asperities or self.asperity_diameter):
            raise ValueError(
                "asperity_radii_km fixes the asperities. Remove asperities and asperity_diameter"
            )
        return self

    def build(self, moment: float, crust: Crust, seed: int) -> bounds.Bounds:
        listed = ("rough_shares", "asperities", "asperity_radii_km")
        given: dict[str, Any] = {
            name: tuple(value) if name in listed else Range(*value) if isinstance(value, list) else value
            for name, value in self.model_dump(exclude={"lon", "lat"}, exclude_none=True).items()
        }
        extent = (
            bounds.AboutTop(*map(given.pop, ABOUT_TOP))
            if self.top_km
            else bounds.AboutHypocentre(*map(given.pop, ABOUT_HYPOCENTRE))
        )
        given.setdefault("rake", Range(0, 0))
        return bounds.Bounds(moment, extent, crust=crust, seed=seed, **given)


class MediumKeys(Schema):
    crust: Layers
    q0: Annotated[float, within(5, 1e5)] | None = None
    q_exponent: Annotated[float, within(0, 1)] = 0.0

    @model_validator(mode="after")
    def _has_a_q(self) -> Self:
        if self.q_exponent and not self.q0:
            raise ValueError("q_exponent has no effect alone. Give q0")
        if any(layer.q for layer in self.crust):
            raise ValueError("the q of a layer is not read here. Give q0 for the whole path")
        return self


class StationKeys(Schema):
    name: Name
    lon: Longitude
    lat: Latitude
    band_hz: Band | None = None
    record: Motion | None = None


class GreensKeys(Traces, Size):
    station: Name | None = None
    kind: Literal["recorded", "synthetic"] = "recorded"
    lon: Longitude
    lat: Latitude
    depth_km: Annotated[float, within(-5, 800)]
    # The times are on the file's own clock.
    origin_s: float
    noise_s: Window | None = None
    s_arrival_s: float | None = None
    corner_hz: Annotated[float, within(0.05, 500)] | None = None
    remove_corner: bool = False
    size_from: Literal["spectrum", "ratio"] | None = None
    # Above 25 Hz many records have been filtered, and few say so.
    fit_hz: Band = Field(default_factory=lambda: [0.02, 25.0])
    kappa_s: Annotated[float, within(0, 0.3)] | None = None

    @model_validator(mode="after")
    def _given_once(self) -> Self:
        if self.has_size or not self.size_from:
            one_of(self, "magnitude", "moment_dyne_cm")
        return self

    @property
    def has_size(self) -> bool:
        return self.magnitude is not None or self.moment_dyne_cm is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.remove_corner and not (self.corner_hz or self.size_from):
            raise ValueError("remove_corner needs the small earthquake's corner. Give corner_hz or size_from")
        if "fit_hz" in self.model_fields_set and not self.size_from:
            raise ValueError("fit_hz is read only with size_from. Remove it, or give that")
        if self.kappa_s is not None and self.size_from != "spectrum":
            raise ValueError('kappa_s is read only with size_from = "spectrum". Remove it, or set that')
        if self.s_arrival_s is not None and self.s_arrival_s <= self.origin_s:
            raise ValueError("s_arrival_s is not after origin_s. Give both on the file's own clock")
        if self.kind == "synthetic" and (self.noise_s or self.corner_hz or self.size_from):
            raise ValueError("a synthetic one is taken to have no noise or corner. Remove those keys")
        return self


class SyntheticKeys(Schema):
    spacing_km: Annotated[float, within(0.5, 100)] = 5.0


class File(Heading):
    rupture: RuptureBounds
    medium: MediumKeys
    stations: Annotated[list[StationKeys], Field(min_length=1, max_length=200)]
    greens_functions: Annotated[list[GreensKeys], Field(max_length=2000)] = Field(default_factory=list)
    ground_motion: dict[str, Any] | None = None
    synthetic: Switch[SyntheticKeys] = None
