"""The relations' own medians: for stated earthquakes, and against distance."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel, Motion, Range
from psha.hazard.discretisation import typical_contexts
from psha.hazard.typical_ruptures import typical_rupture
from psha.model.logic_tree.alternatives import Combinations
from psha.model.model import HazardModel
from psha.model.request import Request, Scenario
from psha.model.sites import Soils

# Enough for a smooth line on a plot.
CURVE_POINTS = 25


def scenario_spectra(model: HazardModel, request: Request) -> dict[str, Floats]:
    """Weighted geometric means over the tree of the median, and of the median times exp(sigma)."""
    median, sigma = np.zeros((2, len(request.scenarios), len(model.on_soil), len(request.imts)))
    for i, scenario in enumerate(request.scenarios.values()):
        for weight, motions in _motions(model, request.imts, scenario):
            median[i] += _weighted(weight, np.array([motion.ln_median for motion in motions]).T)
            sigma[i] += weight * np.array([motion.sigma for motion in motions]).T
    return {"scenario_median": np.exp(median), "scenario_84th": np.exp(median + sigma)}


def _weighted(weights: Floats, ln_medians: Floats) -> Floats:
    """On (..., measure). A relation that lacks a measure spoils it only where it has weight."""
    return weights * np.where(weights > 0, np.where(np.isfinite(ln_medians), ln_medians, np.nan), 0)


def _motions(
    model: HazardModel, imts: Sequence[Imt], scenario: Scenario
) -> Iterator[tuple[Floats, list[Motion]]]:
    relations = model.relations[scenario.region]
    combinations = Combinations((relations, model.conditions), model.tree)
    held = model.choice_of(scenario.relation) if scenario.relation else {}
    weights = np.transpose([combinations.probabilities(model.tree.at(imt).holding(held)) for imt in imts])

    @cache
    def prepared(relation: GroundMotionModel, distance_km: float) -> GroundMotionModel:
        return relation.prepared(
            imts, Range(scenario.magnitude, scenario.magnitude), Range(distance_km, distance_km)
        )

    for weight, (i, j) in zip(weights, combinations.indices.T, strict=True):
        if weight.any():
            relation, conditions = relations.values[i].model, model.conditions.values[j]
            inputs = {
                **scenario.inputs,
                **conditions.site_values,
                "mag": np.full(len(model.on_soil), scenario.magnitude),
            }
            ready = prepared(relation, float(inputs[relation.declaration.distance]))
            yield (
                weight,
                [
                    _at_surface(rock, imt, conditions.soils)
                    for imt, rock in zip(imts, ready.motions(imts, inputs), strict=True)
                ],
            )


def _at_surface(rock: Motion, imt: Imt, soils: Soils | None) -> Motion:
    parts = np.array([rock.ln_median, rock.sigma])
    for soil, sites in soils.groups(slice(None)) if soils else ():
        parts[:, sites] = soil.amplification[imt].surface(Motion(*parts[:, sites]))
    return Motion(*parts)


def median_curves(model: HazardModel, request: Request) -> dict[str, Floats]:
    """Each relation's geometric-mean median at the first site, for its region's typical ruptures."""
    if not model.reach:
        return {}
    low, high = (f(mag for reach in model.reach.values() for mag in reach.magnitudes) for f in (min, max))
    mags = np.unique(np.clip(np.round(2 * np.linspace(low, high, 3)) / 2, low, high))
    farthest_km = max(20.0, *(reach.rjb.high for reach in model.reach.values()))
    distances_km = np.geomspace(1, farthest_km, CURVE_POINTS)
    site = {name: values[0] for name, values in model.conditions.values[0].site_values.items()}
    ground = typical_contexts(mags[:, None], distances_km)
    ground |= {name: value for name, value in site.items() if name != "vs30" or not np.isnan(value)}
    medians = np.zeros((len(model.relation_regions), len(mags), CURVE_POINTS, len(request.imts)))
    for curves, (name, region) in zip(medians, model.relation_regions.items(), strict=True):
        trees = (model.tree.at(imt).holding(model.choice_of(name)) for imt in request.imts)
        weights = np.transpose([model.relations[region].probabilities(tree) for tree in trees])
        if region not in model.reach:
            curves[:] = np.nan
            continue
        rupture = typical_rupture(
            one.model.declaration.tectonic_setting for one in model.relations[region].values
        )
        inputs = ground | rupture.contexts(mags, distances_km)
        for weight, (_, relation, _) in zip(weights, model.relations[region].values, strict=True):
            if not weight.any():
                continue
            metric, reach = relation.declaration.distance, model.reach[region]
            motions = relation.motions(request.imts, inputs)
            curves += _weighted(weight, np.stack([one.ln_median for one in motions], axis=-1))
            # A stochastic relation was derived only over what its own region needs.
            curves[(mags < reach.magnitudes.low) | (mags > reach.magnitudes.high)] = np.nan
            curves[inputs[metric] > reach.distances_km(metric).high + 1e-6] = np.nan
    return {"relation_median": np.exp(medians), "relation_magnitude": mags, "relation_distance": distances_km}
