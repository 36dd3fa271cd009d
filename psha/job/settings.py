"""The sites' values, the truncation and the distance limits, in each form that their branches give."""

from collections.abc import Mapping
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np

from gmpe.inputs import SITE_INPUTS
from psha.errors import nearest, some, suggestion
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.job.keys.branching import TreeBuilder, Variants
from psha.job.sites.entries import Ground, read_sites, site_values
from psha.job.tables import request
from psha.model.sites import Conditions, MagnitudeLimits, Sites, UpperTruncation


def read_settings(
    sites_value: Any,
    hazard: Document,
    regions: set[str],
    builder: TreeBuilder,
    reading: Reading,
    headless: bool,
    measures: request.Measures | None,
) -> tuple[Sites | None, Variants]:
    keys = (*request.Branchable.model_fields, *request.REFERENCE_KEYS)
    branchable = {key: value for key, value in hazard.items() if key in keys}
    sites, variants = None, []
    for picks, form in builder.expand({"sites": sites_value, "hazard": branchable}, ""):
        given = validate(request.Branchable, form["hazard"], "hazard", reading, also=keys)
        reference = _reference(form["hazard"], reading)
        found = read_sites(form["sites"], reading, headless) if sites_value is not None else None
        if given is None or reference is None or found is None:
            continue
        these, values, covers = found
        sites = sites or these
        if these.names != sites.names or not all(map(np.array_equal, these.positions, sites.positions)):
            reading.refuse("sites", "a site's position cannot have branches. List each position as a site")
        values = {name: np.where(np.isnan(own), reference[name], own) for name, own in values.items()}
        values |= {"lon": these.lon, "lat": these.lat}
        names = dict.fromkeys([request.OTHER_REGIONS, *given.max_distance_km, *given.min_magnitude])
        limits_km, by_magnitude = ({name: _limits(given, name)[k] for name in names} for k in (0, 1))
        usual = by_magnitude.pop(request.OTHER_REGIONS)
        soils = None
        if covers and measures:
            from psha.job.profiles.sites import read_soils  # most jobs have no use for it

            soils = read_soils(covers, len(these), measures, reading)
        truncation = given.truncation
        if truncation and given.truncation_sides == "upper":
            truncation = UpperTruncation(truncation)
        parts = truncation, limits_km.pop(request.OTHER_REGIONS, None), values, limits_km, soils
        cav = given.cav.filter if given.cav else None
        # Equal settings are one object, so that the variants of a job share their terms.
        key = (
            *parts[:2],
            *(sha256(own.tobytes()).digest() for own in values.values()),
            *limits_km.items(),
            soils,
            usual,
            cav,
            *by_magnitude.items(),
        )
        variants.append((picks, reading.once(key, partial(Conditions, *parts, usual, by_magnitude, cav))))
        _check_limits(given.max_distance_km, regions, reading)
        for name in sorted(given.min_magnitude.keys() - regions - {request.OTHER_REGIONS}):
            reading.warn(
                f'hazard.min_magnitude: no source is in the region "{name}". {suggestion(name, regions)}'
            )
    return sites, variants


def _limits(given: request.Branchable, region: str) -> tuple[Any, Any]:
    """A region's greatest distance limit, and its `MagnitudeLimits` if it has any."""
    limit, low = (
        table.get(region, table.get(request.OTHER_REGIONS))
        for table in (given.max_distance_km, given.min_magnitude)
    )
    by_magnitude = MagnitudeLimits() if low is None else MagnitudeLimits(low)
    if not isinstance(limit, request.LimitByMagnitude):
        return limit, None if low is None else by_magnitude
    greatest_km = max(limit.distances_km)
    shares = tuple(km / greatest_km for km in limit.distances_km)
    return greatest_km, by_magnitude._replace(magnitudes=tuple(limit.magnitudes), shares=shares)


def _reference(hazard: Document, reading: Reading) -> dict[str, Any] | None:
    own = reading.again()
    ground = validate(
        Ground, {name: hazard[key] for key, name in request.REFERENCE_KEYS.items() if key in hazard}, "", own
    )
    for fault in own.problems:
        reading.refuse(f"hazard.reference_{fault.place}", fault.problem)
    if ground is None:
        return None
    return {
        name: np.where(np.isnan(value), SITE_INPUTS[name], value)
        for name, value in site_values([ground]).items()
    }


def _check_limits(limits_km: Mapping[str, float | None], regions: set[str], reading: Reading) -> None:
    if limits_km and request.OTHER_REGIONS not in limits_km and (missing := regions - limits_km.keys()):
        named = some(f'"{name}"' for name in sorted(missing))
        reading.refuse(
            "hazard.max_distance_km", f"there is no limit for the region {named}. Add it, or a default"
        )
    for name in sorted(limits_km.keys() - regions - {request.OTHER_REGIONS}):
        if meant := nearest(name, regions - limits_km.keys()):
            reading.warn(
                f'hazard.max_distance_km: no source is in the region "{name}". Did you mean "{meant}"?'
            )
