"""Warnings for where OpenQuake 3.26.2 would give another answer than ours for the same input."""

import math
from collections.abc import Iterator

import numpy as np

from gmpe import published
from gmpe.coefficients import coefficients
from gmpe.imt import PGV
from psha.errors import counted, some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.job.job import Job
from psha.job.openquake.geometry import CORNERS, position
from psha.job.openquake.nrml import Node
from psha.job.relations.entries import with_alias_options
from psha.job.sources.faults import FaultEntry
from psha.job.sources.surfaces import read_surfaces
from sources import sphere
from sources.fault import CharacteristicRupture, RuptureList
from sources.floating import FloatingRuptures
from sources.ruptures import RuptureSet
from sources.surface import Surface, right_of

# A smaller bend of a trace, or skew of a plane, moves a hazard curve by under 1%.
BEND_DEGREES, SKEW_DEGREES = 15.0, 5.0
UNEVEN_TOPS_KM = 0.1


def relation_differences(job: Job, reading: Reading) -> None:
    """For relations that a job calls by OpenQuake's names, mostly outside their ranges."""
    vs30, z1pt0 = (
        np.concatenate([one.site_values[name] for one in job.model.conditions.values])
        for name in ("vs30", "z1pt0")
    )
    for region, reach in job.model.reach.items():
        for name, _, table in job.model.relations[region].values:
            alias = table["model"]
            own, _ = published.find(alias) or (alias, {})
            difference = None
            if own == alias:
                continue
            options = with_alias_options(table)
            if own == "sadigh1997" and reach.magnitudes.high > 8.5:
                difference = "holds the magnitude at 8.5. Here the equation goes on, and gives more"
            elif own == "ask2014" and options["region"] == "japan" and (vs30 < 150).any():
                difference = "extrapolates the Japanese site term below a Vs30 of 150 m/s. Here it is held"
            elif options.get("relation", own) == "cy2014" and (z1pt0 == 0).any():
                difference = "drops the basin term where Z1.0 is 0. Here that is a depth like any other"
            elif own == "sabetta1996" and PGV in job.request.imts:
                difference = "divides PGV by 981, as if it were an acceleration. Here it is in cm/s"
            elif own == "cb2014" and options["region"] != "california" and (between := _unlisted(job, own)):
                difference = f"has no regional attenuation at {some(between)}. Here it is interpolated"
            if difference:
                reading.warn(f"ground_motion.{name}: OpenQuake's {alias} {difference}")


def _unlisted(job: Job, relation: str) -> list[object]:
    return [imt for imt in job.request.imts if imt not in coefficients(f"{relation}.csv")]


def source_differences(job: Job, reading: Reading) -> None:
    """For the faults of a job.ini, where a relation reads what the two programs define differently."""
    found: dict[str, list[str]] = {}
    for name, model, table in (one for variants in job.model.relations.values() for one in variants.values):
        if table.get("min_distance_km") and {"rx", "ry0"} & set(model.declaration.inputs):
            reading.warn(
                f"ground_motion.{name}: OpenQuake raises Rx and Ry0 to minimum_distance too, which puts "
                "every site on the hanging wall. Here they stay as they are"
            )
    for source in job.model.sources:
        inputs = {
            name for one in job.model.relations[source.region].values for name in one.model.declaration.inputs
        }
        rupture_sets = dict.fromkeys(
            part.rupture_set
            for variant in source.variants.values
            for one in (variant.members if variant.grouped else [variant])
            for part in one.parts
        )
        for difference in dict.fromkeys(
            text for rupture_set in rupture_sets for text in _of_layout(rupture_set, inputs)
        ):
            found.setdefault(difference, []).append(source.name)
    for difference, names in found.items():
        reading.warn(f"sources: {difference}. That concerns {counted(len(names), 'source')}: {some(names)}")


def _of_layout(rupture_set: RuptureSet, inputs: set[str]) -> Iterator[str]:
    ruptures = (
        rupture_set.members
        if isinstance(rupture_set, RuptureList)
        else [rupture_set]
        if isinstance(rupture_set, CharacteristicRupture)
        else []
    )
    surfaces = (
        rupture_set.all_surfaces
        if isinstance(rupture_set, RuptureList | CharacteristicRupture | FloatingRuptures)
        else []
    )
    if inputs & {"rx", "dip"} and any(map(_is_bent, surfaces)):
        yield (
            "on a bent simple fault OpenQuake takes Rx from the nearest segment and a steeper dip than the "
            "stated one, so close to the fault probabilities can differ by a few percent"
        )
    tops_km = ([surface.depths_km[0].min() for surface in rupture.surfaces] for rupture in ruptures)
    if "ztor" in inputs and any(np.ptp(own) > UNEVEN_TOPS_KM for own in tops_km):
        yield (
            "where a rupture's planes have tops at different depths, Ztor is the shallowest here and their "
            "mean in OpenQuake, so probabilities can differ by 20% or more"
        )


def _is_bent(surface: Surface) -> bool:
    if not surface.is_traced or surface.mean_dip > 89.5:
        return False
    top = surface.vectors[0]
    strikes = np.unwrap(sphere.bearing(top[:-1], top[1:]))
    return bool(np.ptp(strikes) > math.radians(BEND_DEGREES))


def kite_differences(node: Node, table: Document, m_max: float, reading: Reading) -> None:
    """For a <kiteFaultSource> whose largest rupture does not fit on it at its aspect ratio."""
    quiet = reading.again()
    given, surfaces = validate(FaultEntry, table, "", quiet), read_surfaces(table["surface"], "", quiet)
    if not (given and surfaces):
        return
    area_km2 = given.scaling.size(np.array(m_max), given.rake)
    length_km, width_km = given.rupture_size.dimensions_km(area_km2, math.inf)
    if length_km > surfaces[0].length_km or width_km > surfaces[0].width_km:
        reading.warn(
            f"{node.path}: {node.place}: M {m_max:g} does not fit on the fault at its aspect ratio. "
            "OpenQuake leaves out such magnitudes of a kite fault. Here they change shape and are kept"
        )


def plane_differences(node: Node, reading: Reading) -> None:
    """For each <planarSurface> within a node whose corners are not a rectangle that dips to the right."""
    for child in node.children():
        plane_differences(child, reading)
    if node.tag != "planarSurface":
        return
    (left, right), (below, _) = ([position(node.child(corner)) for corner in edge] for edge in CORNERS)
    east, north = sphere.offsets_km(
        sphere.unit_vectors([left[0]], [left[1]]), sphere.unit_vectors(*below[:2])
    )
    turn = math.radians(right_of([left, right]))
    across_km = (east * math.sin(turn) + north * math.cos(turn)).item()
    along_km = (north * math.sin(turn) - east * math.cos(turn)).item()
    slack_km = math.hypot(across_km, below[2] - left[2]) * math.tan(math.radians(SKEW_DEGREES))
    if abs(along_km) > slack_km or across_km < -slack_km / 5:
        shape = "is skewed" if abs(along_km) > slack_km else "dips to the left of its top edge"
        reading.warn(
            f"{node.path}: {node.place}: a <planarSurface> {shape}. Its corners are used as they stand, but "
            "OpenQuake takes it for a rectangle that dips to the right, and can give a very different hazard"
        )
