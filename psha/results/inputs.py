"""A description of a job's sources, relations and ground, which a result keeps for its report."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from gmpe.imt import Floats
from gmpe.inputs import SITE_INPUTS
from psha.model.model import HazardModel
from psha.model.sites import Sites, Soil

# A map may have a soil for each site. This many are described, each with this many of its sites' names.
MOST_SOILS, MOST_SITES_NAMED = 50, 50


def described_inputs(model: HazardModel, sites: Sites) -> str:
    """The attribute `inputs`, as JSON."""
    soils = _soils(model)
    first, *others = (one.site_values for one in model.conditions.values)
    return json.dumps(
        {
            "sources": list(_sources(model)),
            "relations": list(_relations(model)),
            "branched_site_inputs": [
                name
                for name in SITE_INPUTS
                if any(not np.array_equal(first[name], one[name], equal_nan=True) for one in others)
            ],
            "soil_count": len(soils),
            "soils": [
                _soil(soil, np.array(sites.names)[on]) for soil, on in list(soils.items())[:MOST_SOILS]
            ],
        }
    )


def site_inputs(model: HazardModel) -> dict[str, Floats]:
    """Vs30, and each other value of the sites that a relation reads. It is NaN where its branches differ."""
    relations = (one.model for variants in model.relations.values() for one in variants.values)
    read = {"vs30", *(name for relation in relations for name in relation.declaration.inputs)}
    found = {}
    for name in (name for name in SITE_INPUTS if name in read):
        values, *others = (one.site_values[name] for one in model.conditions.values)
        for other in others:
            values = np.where(values == other, values, np.nan)
        found[name] = values
    return found


def _sources(model: HazardModel) -> Iterator[dict[str, Any]]:
    for source in model.sources:
        variants, weights = source.variants.values, source.variants.probabilities(model.tree)
        rates = [one.total_rate for one in variants]
        laws = [law for table in source.tables for law in _recurrence_tables(table)]
        yield {
            "name": source.name,
            "region": source.tectonic_region,
            "type": source.tables[0].get("type", ""),
            "geometry": variants[int(weights.argmax())].rupture_set.description,
            "recurrence": list(dict.fromkeys(str(law["type"]) for law in laws if "type" in law)),
            "b": _span([law["b"] for law in laws if isinstance(law.get("b"), int | float)]),
            "occurrence": sorted({type(rule).__name__ for one in variants for rule in one.occurrences}),
            "magnitude_scale": variants[0].magnitude_scale,
            "magnitudes": _span([m for one in variants for m in one.magnitude_range]),
            "depths_km": _span([km for one in variants for km in one.rupture_set.depth_range_km]),
            "annual_rate": float(weights @ rates / weights.sum() if weights.any() else rates[0]),
            "variants": len(variants),
            "weight": float(weights.sum()),
        }


def _recurrence_tables(table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Those of a source and of any members that it has."""
    laws = table.get("recurrence", [])
    yield from (law for law in (laws if isinstance(laws, list) else [laws]) if isinstance(law, dict))
    for member in table.get("members", []):
        yield from _recurrence_tables(member) if isinstance(member, dict) else ()


def _span(values: list[float]) -> list[float]:
    return [float(min(values)), float(max(values))] if values else []


def _relations(model: HazardModel) -> Iterator[dict[str, Any]]:
    for name, region in model.relation_regions.items():
        own = [one.model.declaration for one in model.relations[region].values if one.name == name]
        yield {
            "name": name,
            "region": region,
            "references": list(dict.fromkeys(one.reference for one in own)),
            "component": own[0].component,
            "site_condition": own[0].site_condition,
            "distance": own[0].distance,
            "magnitude_scale": own[0].magnitude_scale,
            "magnitudes": str(own[0].magnitudes),
            "distances_km": str(own[0].distances_km),
        }


def _soils(model: HazardModel) -> dict[Soil, np.ndarray]:
    """Each soil on any branch, with the numbers of its sites."""
    return {
        soil: on
        for conditions in model.conditions.values
        if conditions.soils
        for soil, on in conditions.soils.groups(slice(None))
    }


def _soil(soil: Soil, names: np.ndarray) -> dict[str, Any]:
    return {
        "label": soil.label,
        "sites": names[:MOST_SITES_NAMED].tolist(),
        "site_count": len(names),
        "profile": soil.profile,
        "amplification": {
            str(imt): {
                "rock": np.exp(one.ln_rock).tolist(),
                "median": np.exp(one.ln_median).tolist(),
                "sigma": np.asarray(one.sigma).tolist(),
            }
            for imt, one in soil.amplification.items()
        },
    }
