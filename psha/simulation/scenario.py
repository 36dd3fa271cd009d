"""Reading a scenario, and simulating it by both methods."""

import warnings
from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field

from gmpe.imt import PGA, PGD, PGV, Imt
from gmpe.model import Range
from gmpe.stochastic.events import Events
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.scatter import Scatter
from gmpe.stochastic.time_series import TimeSeries
from psha.errors import HazardWarning, InputError, some, suggestion
from psha.files.reading import Reading
from psha.job.document import plain, with_overrides
from psha.job.ranges import outside_ranges
from psha.job.schema import Damping, Listed, Magnitude, Positive, Schema, validate
from psha.relations import parts
from psha.relations.presets import preset_names
from psha.relations.standalone import KEY, refuse_branches
from psha.relations.stochastic import declaration, resolve

USUAL_PERIODS_S = tuple(float(f"{10 ** (k / 12):.3g}") for k in range(-24, 13))
FREQUENCIES_A_DECADE = 50
# In all the trials together.
MOST_SAMPLES = 200_000_000


class Scenario(Schema):
    type: Literal["point-source"] = "point-source"
    magnitude: Magnitude
    distance_km: Annotated[float, Field(ge=0, le=5000)]
    periods_s: Annotated[Listed[Positive], Field(min_length=1, max_length=1000)] | None = None
    damping: Damping = 0.05
    component: Literal["horizontal", "vertical"] = "horizontal"
    trials: Annotated[int, Field(ge=1, le=10_000)] = 40
    accelerograms: Annotated[int, Field(ge=1, le=100)] = 3


class File(Schema):
    format_version: Literal[1] = 1
    title: str = ""
    scenario: dict[str, Any] = Field(default_factory=dict)
    ground_motion: dict[str, Any]


class Plan(NamedTuple):
    title: str
    scenario: Scenario
    imts: list[Imt]
    model: PointSourceModel
    event: Events
    random_vibration: RandomVibration
    time_series: TimeSeries
    reading: Reading


def simulate(source: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> xr.Dataset:
    """The Fourier spectrum, response spectrum and accelerograms of one scenario, at median parameters.

    `source` is a TOML file with `[scenario]` and `[ground_motion]`, or the name of a preset. `overrides` sets
    values by key: `psha.simulate("atkinson1993", {"scenario.magnitude": 6, "scenario.distance_km": 20})`.
    """
    plan = read_plan(str(source), overrides or {})
    for message in plan.reading.warnings:
        warnings.warn(message, HazardWarning, stacklevel=2)
    return carry_out(plan)


def read_plan(source: str, overrides: Mapping[str, Any]) -> Plan:
    reading = Reading(source)
    document: dict[str, Any] = {KEY: {"preset": source}}
    if source.lower().endswith(".toml"):
        with reading.at(""):
            document = plain(reading.toml(reading.file))
        reading.stop_on_faults()
    elif source not in preset_names():
        raise InputError.at(
            "", source, f"this is no preset or TOML file. {suggestion(source, preset_names())}"
        )
    file = validate(File, with_overrides(document, overrides, reading), "", reading)
    scenario = file and validate(Scenario, file.scenario, "scenario", reading)
    entry = {"model": "stochastic", **(file.ground_motion if file else {})}
    if entry["model"] != "stochastic":
        reading.fault(f"{KEY}.model", f'{entry["model"]} has no Fourier spectrum. Use "stochastic"')
    refuse_branches(entry, reading)
    reading.stop_on_faults()
    resolved = resolve(entry, KEY, reading, both_methods=True)
    reading.stop_on_faults()
    assert file and scenario and resolved

    p = resolved.parameters
    with reading.at(KEY):
        model = parts.point_source(p, scenario.component == "vertical")
        methods = parts.random_vibration(p), parts.time_series(p)
    reading.stop_on_faults()
    event = (
        Scatter(p.depth_km.build())
        .events(scenario.magnitude, np.array([scenario.distance_km]), p.horizontal)
        .at((0,))
    )
    valid_s = Range(max(p.period_range_s[0], 4 * p.time_step_s), p.period_range_s[1])
    periods_s = sorted(set(scenario.periods_s or (t for t in USUAL_PERIODS_S if valid_s.covers(t, t))))
    if outside := [period for period in periods_s if not valid_s.covers(period, period)]:
        reading.fault(
            "scenario.periods_s", f"{some(outside)} is outside the model's {valid_s} s. Choose periods inside"
        )
    if methods[1].length(model, event) * max(scenario.trials, 10 * scenario.accelerograms) > MOST_SAMPLES:
        reading.fault(
            "scenario.trials", "the records are too long for so many. Ask for fewer, or raise time_step_s"
        )
    reading.stop_on_faults()
    at = Range(scenario.magnitude, scenario.magnitude), Range(scenario.distance_km, scenario.distance_km)
    declared = declaration(resolved, scenario.damping, scenario.component == "vertical")
    for problem in filter(None, outside_ranges(declared, *at, np.zeros(0))):
        reading.warn(f"scenario: {problem}")
    title = (
        file.title
        or f"M {scenario.magnitude:g} at {scenario.distance_km:g} km ({p.distance}), {resolved.reference}"
    )
    return Plan(
        title, scenario, [PGA, PGV, PGD, *(Imt("SA", t) for t in periods_s)], model, event, *methods, reading
    )


def carry_out(plan: Plan) -> xr.Dataset:
    _, scenario, imts, model, event, vibration, series, _ = plan
    low, high = vibration.band_hz[0], min(vibration.band_hz[1], 0.5 / series.time_step_s)
    frequency_hz = np.geomspace(low, high, round(FREQUENCIES_A_DECADE * np.log10(high / low)) + 1)
    ln_peaks = series.ln_peaks(model, event.repeated(scenario.trials), imts, scenario.damping)
    acceleration = series.accelerograms(model, event, range(scenario.accelerograms))
    in_g, by_measure = {"units": "g"}, {"units": "g, or as imt_units gives"}
    return xr.Dataset(
        {
            "fourier_amplitude": (
                "frequency",
                np.exp(model.ln_fourier(frequency_hz, event))[0],
                {"units": "g s"},
            ),
            "random_vibration": (
                "imt",
                np.exp(vibration.ln_peaks(model, event, imts, scenario.damping))[:, 0],
                by_measure,
            ),
            "time_series": ("imt", np.exp(ln_peaks.mean(axis=1)), by_measure),
            "time_series_sigma": ("imt", ln_peaks.std(axis=1), {"units": "1"}),
            "acceleration": (("accelerogram", "time"), acceleration, in_g),
        },
        {
            "frequency": ("frequency", frequency_hz, {"units": "Hz"}),
            "imt": [str(imt) for imt in imts],
            "imt_units": ("imt", [imt.unit for imt in imts]),
            "period": ("imt", [imt.period_s if imt.unit == "g" else np.nan for imt in imts], {"units": "s"}),
            "accelerogram": np.arange(1, len(acceleration) + 1),
            "time": ("time", series.time_step_s * np.arange(acceleration.shape[1]), {"units": "s"}),
        },
        {
            "title": plan.title,
            "damping": scenario.damping,
            "trials": scenario.trials,
            "seed": series.seed,
            "duration_s": float(np.sum(model.durations_s(event))),
            "warnings": "\n".join(plan.reading.warnings),
        },
    )
