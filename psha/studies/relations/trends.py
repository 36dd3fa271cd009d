"""Relations side by side against distance, magnitude and period, for `psha gmpe plot`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gmpe.imt import USUAL_PERIODS_S, Floats, Imt
from gmpe.inputs import INPUTS, SITE_INPUTS
from gmpe.model import GroundMotionModel, Range
from psha.errors import InputError
from psha.files.reading import Reading
from psha.hazard.discretisation import outside_range
from psha.hazard.typical_ruptures import TypicalRupture
from psha.job.checks.ranges import outside_ranges
from psha.plots.relations import Trend
from psha.studies.relations.standalone import build, read_entry

DISTANCES_KM = np.geomspace(1, 400, 53)
MAGNITUDE_STEP, SHOWN_MAGNITUDES = 0.05, Range(4, 9.5)


def read_relations(
    models: Sequence[str], overrides: Mapping[str, Any], imt: Imt, damping: float, component: str
) -> tuple[dict[str, GroundMotionModel], list[Reading]]:
    """Each relation for `imt`, and what was said as it was read."""
    relations, readings = {}, []
    for model in models:
        entry, reading = read_entry(model, overrides)
        relations[model] = build(entry, reading, [imt], damping, component)
        if relations[model].declaration.stations:
            raise InputError.at(
                model, "", "a suite holds only for its own fault and sites. Plot other relations"
            )
        readings.append(reading)
    return relations, readings


def trends(
    relations: Mapping[str, GroundMotionModel],
    imt: Imt,
    rupture: TypicalRupture,
    magnitude: float,
    distance_km: float,
    vs30: float,
) -> tuple[list[Trend], list[str]]:
    """The curves through one scenario, and a warning for each range of a relation that it lies outside."""
    ranges = [one.declaration.magnitudes for one in relations.values()]
    low = min(max(min(own.low for own in ranges), SHOWN_MAGNITUDES.low), magnitude - 0.5)
    high = max(min(max(own.high for own in ranges), SHOWN_MAGNITUDES.high), magnitude + 0.5)
    magnitudes = np.arange(low, high + 1e-6, MAGNITUDE_STEP).round(6)
    site = {name: np.array(value, float) for name, value in SITE_INPUTS.items()}
    site |= {
        "vs30": np.array(vs30),
        **{name: np.array(INPUTS[name].typical, float) for name in ("xvf", "slope")},
    }
    one_magnitude, one_distance = np.array([magnitude]), np.array([distance_km])
    scenario = rupture.contexts(one_magnitude, one_distance) | site
    against = {
        "distance": (DISTANCES_KM, rupture.contexts(one_magnitude, DISTANCES_KM) | site),
        "magnitude": (magnitudes, rupture.contexts(magnitudes, one_distance) | site),
    }
    found, warnings = [], []
    for name, relation in relations.items():
        declared = relation.at_site(vs30).declaration
        if not declared.gives(imt):
            raise InputError.at(
                name, str(imt), f"at this Vs30 the relation gives {declared.measures}. Choose one"
            )
        own_km = scenario[declared.distance].item()
        at = Range(magnitude, magnitude), Range(own_km, own_km), np.array([vs30])
        warnings += [f"{name}: {problem}" for problem in outside_ranges(relation.declaration, *at) if problem]
        for axis, (x, contexts) in against.items():
            values = _evaluated(relation.at_site(vs30), [imt], contexts)
            found.append(Trend(name, axis, x, *values, outside_range(declared, contexts).ravel()))
        if spectrum := [one for one in (Imt("SA", float(t)) for t in USUAL_PERIODS_S) if declared.gives(one)]:
            periods_s, outside = (
                np.array([one.period_s for one in spectrum]),
                outside_range(declared, scenario),
            )
            values = _evaluated(relation.at_site(vs30), spectrum, scenario)
            found.append(Trend(name, "period", periods_s, *values, outside.ravel().repeat(len(spectrum))))
    return found, warnings


def _evaluated(
    relation: GroundMotionModel, imts: list[Imt], contexts: Mapping[str, Floats]
) -> tuple[Floats, Floats]:
    """The medians and the sigmas."""
    extent = (Range(contexts[name].min(), contexts[name].max()) for name in relation.declaration.inputs[:2])
    motions = relation.prepared(imts, *extent).motions(imts, contexts)
    return np.exp([one.ln_median for one in motions]).ravel(), np.ravel([one.sigma for one in motions])
