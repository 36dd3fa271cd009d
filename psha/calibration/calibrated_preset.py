"""Write an inversion as a stochastic preset, in which each branch is a whole set of parameters."""

import math
from typing import Any, NamedTuple

import numpy as np

from gmpe.calibration.sources import RADIATION, OneCorner, between_sigma
from gmpe.calibration.spectra import NEAREST_KM
from gmpe.calibration.trade_offs import representatives
from gmpe.equations import LN_10
from gmpe.imt import Floats
from psha.calibration.inversion_options import FEWEST_SAMPLES
from psha.calibration.inversion_setup import Fitted, InversionSetup
from psha.calibration.outcome import stored
from psha.calibration.source_terms import SourceFit
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.files.writing import Rows
from psha.job.relations import parts
from psha.job.relations.parameters import Parameters
from psha.job.relations.presets import read_preset

SETS = ("best", "set1", "set2", "set3", "set4")
WEIGHTS = (0.333332, 0.166667, 0.166667, 0.166667, 0.166667)
LEAST_USUAL_SIGMA = 0.5
# The sets are compared at these magnitudes and distances, which usually control the hazard.
MAGNITUDES, DISTANCES_KM = np.array([5.0, 6.0, 7.0]), np.array([15.0, 40.0, 100.0, 200.0])


def borrowed() -> dict[str, Any]:
    """The parameters of Atkinson (1993), which stand in for those that the spectra do not constrain."""
    return {
        key: one.value
        for key, one in (read_preset("atkinson1993", Reading("")).select({}, "", Reading("")) or {}).items()
    }


class Sigmas(NamedTuple):
    """Standard deviations of log10 Fourier amplitude: between records, between sites and between events."""

    within: float
    sites: float
    events: float

    @classmethod
    def of(cls, setup: InversionSetup, best: Fitted) -> "Sigmas":
        assert best.sources
        model, terms = best.sources.model, best.parts.site[setup.solver.reference]
        sites = math.sqrt(np.nanmean(terms**2)) if np.isfinite(terms).any() else 0.0
        return cls(
            best.parts.within_sigma, sites, between_sigma(model, best.sources.levels) if model else math.nan
        )

    @property
    def total_ln(self) -> float:
        return LN_10 * math.hypot(*self)


def preset_files(
    setup: InversionSetup, source_fit: SourceFit, best: Fitted, samples: list[Fitted], reading: Reading
) -> tuple[dict[str, str], list[str | Rows], dict[str, Fitted]]:
    """The files of the preset and of its job entry, the summary to print, and the parameter sets by name."""
    assert best.sources
    if best.sources.model is None:
        reading.warn(
            "no preset is written, since no event in the source's fit has a magnitude. Give m in --events"
        )
        return {}, [], {}
    groups = _common(setup, source_fit, best, reading)
    shared = {key: value for group in groups for key, value in group["values"].items()}
    if reason := _refusal(shared | _own(setup, best)):
        reading.warn(f"no preset is written, since the fit is not physical ({reason}). Hold that parameter")
        return {}, [], {}
    physical = [one for one in samples if not _refusal(shared | _own(setup, one))]
    if len(physical) < len(samples):
        reading.warn(
            f"{len(samples) - len(physical)} of {len(samples)} samples are not physical, and give no branch"
        )
    name = setup.options.name or reading.file.stem
    entry: Document = {"name": name, "model": "stochastic", "preset": "preset.toml"}
    preset: Document = {"reference": f"an inversion of {reading.file.name}", "description": name}
    sets = {"best": best}
    summary: list[str | Rows] = []
    if len(physical) >= FEWEST_SAMPLES // 2:
        chosen, kept = representatives(
            np.array([_predicted(setup, one) for one in physical]) - _predicted(setup, best)
        )
        sets = dict(zip(SETS, [best, *(physical[k] for k in chosen)], strict=True))
        preset["options"] = {"inversion": {"choices": SETS, "default": "best"}}
        entry["inversion"] = {"branches": SETS, "weights": WEIGHTS}
        rows = [
            {"set": key, "weight": w, **one.values}
            for (key, one), w in zip(sets.items(), WEIGHTS, strict=True)
        ]
        summary = [
            f"The branches are whole fits. They have {kept:.0%} of the bootstrap's spread in motion:",
            Rows.of(rows),
        ]
    else:
        reading.warn("the preset has no branches, so it shows none of the fit's uncertainty. See --bootstrap")
    for key, one in sets.items():
        when = {"when": {"inversion": key}} if len(sets) > 1 else {}
        note = "the best fit" if key == "best" else "a sample of the bootstrap"
        groups.append(
            when | {"origin": "fitted", "note": f"{note}; 1/R inside 10 km", "values": _own(setup, one)}
        )
    remarks = [f"A stochastic model by the method {setup.options.method}."]
    files = {
        "preset.toml": stored(preset | {"parameters": groups}, remarks, reading),
        "ground-motion.toml": stored({"ground_motion": [entry]}, remarks, reading),
    }
    return files, summary, sets


def _predicted(setup: InversionSetup, fit: Fitted) -> Floats:
    assert fit.sources and fit.sources.model
    frequency_hz = setup.network.frequency_hz
    path = fit.parts.path.log_factor(
        frequency_hz, DISTANCES_KM, DISTANCES_KM * setup.solver.spectra.slowness_s_km
    )
    return (fit.sources.model.log_amplitude(MAGNITUDES[:, None, None], frequency_hz) + path).ravel()


def _own(setup: InversionSetup, fit: Fitted) -> Document:
    """The parameters that trade off against each other, and so differ from one branch to the next."""
    assert fit.sources and fit.sources.model
    path, model = fit.parts.path, fit.sources.model
    values: Document = {
        "hinges_km": [NEAREST_KM, *path.hinges_km],
        "spreading": [1.0, *path.exponents],
        # A preset's waves travel at beta, so the same loss needs another Q if the records' do not.
        "q0": path.values["q0"] / (setup.solver.spectra.slowness_s_km * setup.options.beta_km_s),
        "q_exponent": path.q_exponent,
    } | ({"kappa_s": max(path.kappa_s, 0.0)} if "kappa_s" in fit.values else {})
    if not isinstance(model, OneCorner):
        lines = {name: list(getattr(model, name)) for name in ("log_fa", "log_fb", "log_epsilon")}
        return values | {"spectrum": "two-corner", **lines, "small_stress_bar": model.small_stress_bar}
    table = {"magnitudes": list(model.magnitudes), "values": list(model.stresses_bar)}
    return values | {"spectrum": "brune", "stress_bar": fit.values.get("stress_bar", table)}


def _refusal(values: Document) -> str:
    reading = Reading("")
    if checked := validate(Parameters, {"model": "stochastic", **values}, "", reading):
        with reading.at(""):
            parts.point_source(checked, vertical=False)
    return str(reading.problems[0]._replace(file="")) if reading.problems else ""


def _common(setup: InversionSetup, source_fit: SourceFit, best: Fitted, reading: Reading) -> list[Document]:
    assert best.sources
    network, options, spectra, usual = setup.network, setup.options, setup.solver.spectra, borrowed()
    low, high = max(best.sources.levels.mag.min(), 0), max(best.sources.levels.mag.max(), 0)
    slope = network.duration_slope_s_km
    if network.duration and not slope:
        reading.warn("the measured duration does not grow with distance, so that of Atkinson (1993) is used")
    if (sigma := Sigmas.of(setup, best).total_ln) < LEAST_USUAL_SIGMA:
        reading.warn(
            f"sigma is only {sigma:.2f}, as it is when the events are alike or their magnitudes come from "
            "their own spectra. Hazard would be too low, so give the job's entry a sigma, such as 0.6"
        )
    extent = {
        "magnitude_range": [math.floor(10 * low) / 10, math.floor(10 * high + 1) / 10],
        "distance_range_km": [math.floor(spectra.distance_km.min()), math.ceil(spectra.distance_km.max())],
        "calibrated_band_hz": spectra.frequency_hz[[0, -1]].tolist(),
    }
    given = {
        "beta_km_s": options.beta_km_s,
        "density_g_cm3": options.density_g_cm3,
        "radiation": RADIATION,
        "site_condition": "the mean of the reference stations",
        "vs30_range": list(options.vs30),
    }
    hv = {"log_hv": [source_fit.hv.a, source_fit.hv.b], "hv_band_hz": list(source_fit.hv.band_hz)}
    hv_origin = "chosen" if options.log_hv else "fitted" if network.hv else "borrowed"
    sigma_note = (
        "the scatter of Fourier amplitudes between records, sites and events stands for that of peaks"
    )
    others = {
        key: usual[key] for key in ("fmax_hz", "window_factors", *["duration_slopes_s_km"] * (not slope))
    }
    groups: list[tuple[str, str, Document]] = [
        ("fitted", "the extent of the data", extent),
        ("fitted", sigma_note, {"sigma": round(sigma, 3)}),
        ("chosen", "the inversion took these as given", given),
        (hv_origin, "Atkinson (1993), Eq. 2.4" if hv_origin == "borrowed" else "", hv),
        ("fitted", "the records' durations", {"duration_slopes_s_km": [slope]} if slope else {}),
        ("borrowed", "the preset atkinson1993; the data do not constrain these", others),
    ]
    return [{"origin": origin, "note": note, "values": values} for origin, note, values in groups if values]
