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
from sources.sphere import Indices

# Enough for a smooth line on a plot.
CURVE_POINTS = 25


def scenario_spectra(model: HazardModel, request: Request) -> dict[str, Floats]:
    """Weighted geometric means over the tree of the median, and of the median times exp(sigma).

    They are given for the whole tree and for each relation, over the paths that have the scenario's source.
    """
    names, sites = list(model.relation_regions), len(model.on_soil)
    weights = np.zeros((len(request.scenarios), len(names), 1, len(request.imts)))
    sums = np.zeros((2, *weights.shape[:2], sites, len(request.imts)))
    events = np.zeros((2, len(request.scenarios), sites))
    for i, scenario in enumerate(request.scenarios.values()):
        for name, weight, ln_motions in _ln_motions(model, request.imts, scenario):
            sums[:, i, names.index(name)] += _weighted(weight, ln_motions)
            weights[i, names.index(name)] += weight
        each = [[one.mean(one.columns[key]) for key in ("mag", "rrup")] for one in scenario.ruptures.values]
        events[:, i] = np.average(each, axis=0, weights=scenario.ruptures.probabilities(model.tree))
    with np.errstate(invalid="ignore"):
        whole, by_relation = np.exp(sums.sum(axis=2) / weights.sum(axis=1)), np.exp(sums / weights)
    return {
        **dict(zip(("scenario_median", "scenario_84th"), whole, strict=True)),
        **dict(zip(("scenario_median_by_relation", "scenario_84th_by_relation"), by_relation, strict=True)),
        **dict(zip(("scenario_magnitude", "scenario_distance"), events, strict=True)),
    }


def _weighted(weights: Floats, ln_medians: Floats) -> Floats:
    """On (..., measure). A relation that lacks a measure spoils it only where it has weight."""
    return weights * np.where(weights > 0, np.where(np.isfinite(ln_medians), ln_medians, np.nan), 0)


def _ln_motions(
    model: HazardModel, imts: Sequence[Imt], scenario: Scenario
) -> Iterator[tuple[str, Floats, Floats]]:
    """A relation's name, its weight by measure, and the ln median and 84th percentile on (site, measure)."""
    relations = model.relations[scenario.region]
    combinations = Combinations((scenario.ruptures, relations, model.conditions), model.tree)
    held = model.choice_of(scenario.relation) if scenario.relation else {}
    weights = np.transpose([combinations.probabilities(model.tree.at(imt).holding(held)) for imt in imts])

    def span(name: str) -> Range:
        values = np.concatenate([np.ravel(one.columns[name]) for one in scenario.ruptures.values])
        return Range(float(values.min()), float(values.max()))

    @cache
    def prepared(relation: GroundMotionModel) -> GroundMotionModel:
        return relation.prepared(imts, span("mag"), span(relation.declaration.distance))

    for weight, (k, i, j) in zip(weights, combinations.indices.T, strict=True):
        if weight.any():
            ruptures, relation = scenario.ruptures.values[k], relations.values[i]
            conditions = model.conditions.values[j]
            inputs = ruptures.columns | {
                name: own[ruptures.site] for name, own in conditions.site_values.items()
            }
            pairs = zip(imts, prepared(relation.model).motions(imts, inputs), strict=True)
            motions = [_at_surface(rock, imt, conditions.soils, ruptures.site) for imt, rock in pairs]
            each = [
                (ruptures.mean(one.ln_median), ruptures.mean(one.ln_median + one.sigma)) for one in motions
            ]
            yield relation.name, weight, np.moveaxis(np.array(each), 0, -1)


def _at_surface(rock: Motion, imt: Imt, soils: Soils | None, sites: Indices) -> Motion:
    """`sites` has the site of each of the motions."""
    parts = np.array([rock.ln_median, rock.sigma])
    for soil, own in soils.groups(slice(None)) if soils else ():
        here = np.isin(sites, own)
        parts[:, here] = soil.amplification[imt].surface(Motion(*parts[:, here]))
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
