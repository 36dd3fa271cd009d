"""What the sources present to the sites, set against what each relation declares."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from gmpe.components import UNSTATED, are_mixed
from gmpe.empirical import is_soil
from gmpe.imt import AVERAGE, Floats
from gmpe.inputs import GEOLOGY
from gmpe.model import Declaration, Range
from psha.errors import counted, some
from psha.files.reading import Reading
from psha.hazard.disaggregation.targets import disaggregation_size
from psha.job.checks.basins import basin_doubts
from psha.job.checks.near_faults import NearFaultSurvey
from psha.job.checks.suites import check_suites
from psha.job.job import Job
from psha.job.sources.rupture_keys import ANY_SCALE
from psha.model.model import HazardModel, MagnitudeDistanceRange
from psha.model.terms import Source
from sources import sphere
from sources.occurrence import OccurrenceProbabilities
from sources.ruptures import METRICS, SitePositions, distance_bounds

SITES_AT_ONCE = 20_000
MOST_COMBINATIONS = 2_000_000
MOST_PATHS_KEPT, MOST_NUMBERS_KEPT = 10_000, 100_000_000
# A disaggregation with more numbers than this draws a warning.
LARGE_SIZE = 250_000_000
# Of a disaggregation whose edges are left to us.
USUAL_BINS = 12
# A site this far from every source is doubted, whatever the limit on distance.
FAR_KM = 1000.0
DEEPEST_SITE_KM = 4.0


def check_ranges(job: Job, reading: Reading) -> HazardModel:
    """The model with its reach. Records a warning for each range of a relation that the job goes outside."""
    combinations = sum(
        len(source.variants.values) * len(job.model.relations[source.region].values)
        for source in job.model.sources
    )
    if combinations * len(job.model.conditions.values) > MOST_COMBINATIONS:
        reading.refuse(
            "", f"sources and relations combine in over {MOST_COMBINATIONS:,} ways. Drop some branches"
        )
    _check_outputs(job, reading)
    _check_scales(job, reading)
    _check_occurrence(job, reading)
    _check_components(job, reading)
    _check_scenarios(job, reading)
    _check_sites(job, reading)
    check_suites(job, reading)
    if any(one.cav for one in job.model.conditions.values):
        from psha.job.checks.cav import check_cav  # most jobs have no use for it

        check_cav(job, reading)
    survey = NearFaultSurvey(job)
    reach = _reach(job, survey, reading)
    vs30 = np.unique(np.concatenate([conditions.vs30 for conditions in job.model.conditions.values]))
    for region, needed in reach.items():
        by_entry: dict[str, list[Declaration]] = {}
        for name, model, _ in job.model.relations[region].values:
            by_entry.setdefault(name, []).append(model.declaration)
        for name, declarations in by_entry.items():
            each = [
                outside_ranges(one, needed.magnitudes, needed.distances_km(one.distance), vs30)
                for one in declarations
            ]
            for problems in zip(*each, strict=True):
                if problem := next(filter(None, problems), None):
                    reading.warn(f"ground_motion.{name}: {problem}")
    return replace(job.model, reach=reach, near_faults=survey.finish(reading))


def outside_ranges(
    declared: Declaration, magnitudes: Range, distances_km: Range, vs30: Floats
) -> tuple[str, str, str]:
    """What is wrong with magnitude, distance and Vs30, or an empty text for each that is in range."""
    magnitude = distance = site = ""
    if not declared.magnitudes.covers(*magnitudes):
        magnitude = (
            f"magnitudes are {magnitudes}, but the relation's range is "
            f"{declared.magnitudes}; outside it {declared.outside_magnitudes}"
        )
    distances_km = Range(*(round(value, 2) for value in distances_km))
    if not declared.distances_km.covers(*distances_km):
        distance = (
            f"distances ({declared.distance}) are {distances_km} km, but the relation's range "
            f"is {declared.distances_km} km; outside it {declared.outside_distances}"
        )
    vs30 = np.sort(vs30[~np.isnan(vs30)])
    if declared.vs30 and vs30.size and not declared.vs30.covers(vs30[0], vs30[-1]):
        site = (
            f"Vs30 is {Range(vs30[0], vs30[-1])} m/s, but the relation is for "
            f"{declared.site_condition}, with a Vs30 range of {declared.vs30}; "
            + ("its site term is extrapolated" if "vs30" in declared.inputs else "no site correction is made")
        )
    elif not declared.vs30 and "vs30" not in declared.inputs and vs30.size and is_soil(vs30[:1]).item():
        site = (
            f"Vs30 is {Range(vs30[0], vs30[-1])} m/s, but the relation neither reads Vs30 nor states its "
            "range; check that it is for soil"
        )
    return magnitude, distance, site


def _check_outputs(job: Job, reading: Reading) -> None:
    if job.request.audit_step > 1:
        reading.note(
            f"one site in {job.request.audit_step} is audited, and the others take their errors from their "
            "neighbours; for all, set hazard.audit = true"
        )
    curves = len(job.sites) * len(job.request.imts)
    if job.request.by_path and job.model.tree.path_count > min(
        MOST_PATHS_KEPT, MOST_NUMBERS_KEPT // (40 * curves)
    ):
        reading.refuse(
            "hazard.by_path", f"{job.model.tree.path_count:,} paths are too many to keep. Use quantiles"
        )
    if asked := job.request.disaggregation:
        targets = asked.target_count(job.request.return_periods)
        edges = asked.magnitude_edges, asked.distance_edges_km, asked.epsilon_edges
        if not targets:
            reading.refuse(
                "disaggregation",
                "there is nothing to disaggregate. Give return periods, or levels or spectra here",
            )
        elif (
            curves * targets * math.prod(len(one) if one else USUAL_BINS for one in edges) > MOST_NUMBERS_KEPT
        ):
            reading.refuse(
                "disaggregation", f"it would hold over {MOST_NUMBERS_KEPT:,} shares. Use fewer sites or bins"
            )
        elif (size := len(job.sites) * disaggregation_size(job.request, len(job.model.sources))) > LARGE_SIZE:
            reading.warn(
                f"disaggregation: it holds about {8 * size / 1e9:.0f} GB before compression. Fewer sites, "
                "levels or measures would make it smaller"
            )


def _check_components(job: Job, reading: Reading) -> None:
    variants = [one for variants in job.model.relations.values() for one in variants.values]
    components = {one.model.declaration.component: one.name for one in variants}
    if are_mixed(components):
        mixed = " and ".join(f"{kind} ({name})" for kind, name in components.items() if kind != UNSTATED)
        reading.warn(
            f"ground_motion: the tree mixes definitions of the horizontal component, {mixed}. To give "
            "them one, set convert_to"
        )
    if any(imt.kind == AVERAGE for imt in job.request.imts):
        from gmpe.modifiers.average import periods_averaged  # most jobs have no use for it

        averages = {periods_averaged(one.model): one.name for one in variants}
        if len(stated := [name for periods_s, name in averages.items() if periods_s]) > 1:
            reading.warn(
                f"ground_motion: {some(stated)} take AvgSA over different periods. Give them the same"
            )


def _check_scenarios(job: Job, reading: Reading) -> None:
    for name, scenario in job.request.scenarios.items():
        for relation, model, _ in job.model.relations[scenario.region].values:
            if scenario.relation in (None, relation):
                declared = model.declaration
                each = (
                    np.concatenate([np.ravel(one.columns[key]) for one in scenario.ruptures.values])
                    for key in ("mag", declared.distance)
                )
                magnitudes, distances_km = (Range(float(own.min()), float(own.max())) for own in each)
                at = magnitudes, distances_km
                for problem in filter(None, outside_ranges(declared, *at, np.zeros(0))):
                    reading.warn(f"scenarios.{name}, with {relation}: {problem}")


def _check_sites(job: Job, reading: Reading) -> None:
    def named(sites: np.ndarray) -> str:
        return f"{counted(len(sites), 'site')} ({some(job.sites.names[i] for i in sites)})"

    relations = {
        one.name: one.model.declaration
        for variants in job.model.relations.values()
        for one in variants.values
    }
    read = {name for declared in relations.values() for name in declared.inputs}
    for conditions in job.model.conditions.values:
        for sites, doubt in basin_doubts(conditions.site_values, read):
            reading.warn(f"sites: at {named(sites)}, {doubt}")
        for name, declared in relations.items():
            for depth in (one for one in declared.needs_given if np.isnan(conditions.site_values[one]).any()):
                reading.refuse(
                    f"ground_motion.{name}",
                    f"{declared.reference} cannot estimate {depth} from Vs30. Give it for every site",
                )
            if "xvf" in declared.inputs and np.isnan(conditions.site_values["xvf"]).any():
                reading.refuse(
                    f"ground_motion.{name}",
                    f"{declared.reference} reads xvf, the distance from the volcanic front, which is "
                    "positive in the forearc. Give every site an xvf_km, or set hazard.reference_xvf_km",
                )
            if "slope" in declared.inputs and not np.all(conditions.site_values["slope"] >= 0):
                reading.refuse(
                    f"ground_motion.{name}",
                    f"{declared.reference} reads the topographic slope. Give every site a slope, as rise "
                    "over run and not in degrees, or set hazard.reference_slope",
                )
        if "slope" in read and (steep := np.flatnonzero(conditions.site_values["slope"] > 1)).size:
            reading.warn(f"sites: the slope at {named(steep)} is over 1. Give rise over run, not degrees")
        if "geology" in read and (other := np.flatnonzero(conditions.site_values["geology"] == 0)).size:
            reading.warn(
                f"sites: the geology at {named(other)} is none of {', '.join(GEOLOGY[1:])}. The mean site "
                "term of all eras is used there"
            )
    if (deep := np.flatnonzero(job.sites.depth_km > DEEPEST_SITE_KM)).size:
        reading.warn(
            f"sites: the depth of {named(deep)} is up to {job.sites.depth_km.max():g} km, below any mine or "
            "borehole. Depths are in km, and are those at which the motion is wanted"
        )


def _check_scales(job: Job, reading: Reading) -> None:
    for source in job.model.sources:
        scales = {variant.magnitude_scale for variant in source.variants.values} - {ANY_SCALE}
        for name, model, _ in job.model.relations[source.region].values:
            for scale in scales - {model.declaration.magnitude_scale}:
                reading.refuse(
                    f"sources.{source.name}.magnitude_scale",
                    f"the source is in {scale}, "
                    f"but ground_motion.{name} reads {model.declaration.magnitude_scale}. "
                    "Give a magnitude_conversion, or a recurrence on the relation's scale",
                )


def _check_occurrence(job: Job, reading: Reading) -> None:
    for source in job.model.sources:
        rules = [rule for variant in source.variants.values for rule in variant.occurrences]
        for years in {rule.years for rule in rules if rule.years}:
            if years != job.request.investigation_time:
                reading.warn(
                    f"sources.{source.name}: its probabilities are for {years:g} years, and are turned into "
                    "annual rates; they are exact only at that investigation_time"
                )
            relations = job.model.relations[source.region].values
            has_counts = any(isinstance(rule, OccurrenceProbabilities) for rule in rules)
            if has_counts and any(len(variant.model.mixture) > 1 for variant in relations):
                reading.refuse(
                    f"sources.{source.name}",
                    "probabilities cannot go with a sigma_mixture. Give the ruptures rates",
                )


def _reach(job: Job, survey: NearFaultSurvey, reading: Reading) -> dict[str, MagnitudeDistanceRange]:
    nearest_km, reached = np.full(len(job.sites), np.inf), np.zeros(len(job.sites), dtype=bool)
    found: dict[str, list[MagnitudeDistanceRange]] = {}
    runs = [slice(start, start + SITES_AT_ONCE) for start in range(0, len(job.sites), SITES_AT_ONCE)]
    for source in job.model.sources:
        limit_km = _limit_km(job, source)
        magnitudes = Range(
            *(f(m for variant in source.variants.values for m in variant.magnitude_range) for f in (min, max))
        )
        if (least := _least_magnitude(job, source)) > magnitudes.high + 1e-9:
            reading.warn(f"sources.{source.name}: all of it is below hazard.min_magnitude, and adds nothing")
        magnitudes = Range(min(max(magnitudes.low, least), magnitudes.high), magnitudes.high)
        for rupture_set, sites in product(
            dict.fromkeys(variant.rupture_set for variant in source.variants.values), runs
        ):
            near, far, excess_km = distance_bounds(
                rupture_set, job.sites.positions.take(sites), magnitudes.high
            )
            within = near["rrup"] <= limit_km
            survey.add(source, rupture_set, sites, near["rrup"])
            # Across the Earth, people think of the distance along the ground.
            nearest_km[sites] = np.minimum(nearest_km[sites], np.maximum(near["rrup"], near["rjb"]))
            reached[sites] |= within
            if within.any():
                ranges = (
                    Range(
                        float(near[m][within].min()),
                        min(float(far[m][within].max()), limit_km + excess_km[m]),
                    )
                    for m in METRICS
                )
                found.setdefault(source.region, []).append(MagnitudeDistanceRange(magnitudes, *ranges))
    if not reached.all():
        reading.warn(_unreached(job, np.flatnonzero(~reached), nearest_km))
    if len(far_sites := np.flatnonzero(reached & (nearest_km > FAR_KM))):
        reading.warn(_far(job, far_sites, nearest_km))
    return {region: MagnitudeDistanceRange.spanning(parts) for region, parts in found.items()}


def _least_magnitude(job: Job, source: Source) -> float:
    each = (one.in_region(source.tectonic_region).by_magnitude for one in job.model.conditions.values)
    return min(limits.low if limits else -math.inf for limits in each)


def _limit_km(job: Job, source: Source) -> float:
    return max(
        one.in_region(source.tectonic_region).max_distance_km or math.inf
        for one in job.model.conditions.values
    )


def _unreached(job: Job, unreached: np.ndarray, nearest_km: Floats) -> str:
    first, limits_km = unreached[0], sorted({_limit_km(job, source) for source in job.model.sources})
    text = (
        f"sites: no source is within {' or '.join(f'{limit:g}' for limit in limits_km)} km of "
        f"{counted(len(unreached), 'site')} ({some(job.sites.names[i] for i in unreached)}), so the hazard "
        f"there is zero; the nearest to {job.sites.names[first]} is at {nearest_km[first]:.0f} km"
    )
    return text + _swap(job, first, min(limits_km[-1], FAR_KM))


def _far(job: Job, far: np.ndarray, nearest_km: Floats) -> str:
    return (
        f"sites: no source is within {FAR_KM:g} km of {counted(len(far), 'site')} "
        f"({some(job.sites.names[i] for i in far)}); the nearest to {job.sites.names[far[0]]} is at "
        f"{nearest_km[far[0]]:.0f} km{_swap(job, far[0], FAR_KM)}"
    )


def _swap(job: Job, site: int, within_km: float) -> str:
    """A sentence to add, if a slip in the site's position would put it near a source."""
    lon, lat = job.sites.lon[site], job.sites.lat[site]
    rupture_sets = {variant.rupture_set for source in job.model.sources for variant in source.variants.values}
    slips = {
        "Its lon and lat may be swapped": (lat, lon),
        "Its lon may have the wrong sign": (-lon, lat),
        "Its lat may have the wrong sign": (lon, -lat),
    }
    for text, (east, north) in slips.items():
        there = SitePositions(sphere.unit_vectors([east], [north]), np.zeros(1))
        if abs(north) <= 90 and any(
            one.distance_bounds(there, 0).nearest["rrup"][0] <= within_km for one in rupture_sets
        ):
            return f". {text}"
    return ""
