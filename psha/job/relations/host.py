"""What the two adjustments from host to target share: a relation on the site of its host region."""

import math

import numpy as np

from gmpe.imt import Floats
from gmpe.inputs import INPUTS, SITE_INPUTS
from gmpe.model import Declaration, GroundMotionModel
from gmpe.modifiers.host_site import OF_THE_PROFILE, AtVs30
from gmpe.stochastic.site import CrustAmplification, Site, named_amplifications
from psha.files.reading import Reading
from psha.hazard.typical_ruptures import typical_rupture

# A site may differ by this factor from the Vs30 that an amplification stands for, without a warning.
VS30_TOLERANCE = 1.25


def vs30_of(site: Site) -> float | None:
    """The Vs30 of a crust, or of a named amplification."""
    if isinstance(site.amplification, CrustAmplification):
        return site.amplification.crust.vs30()
    return next(
        (one.vs30 for one in named_amplifications().values() if one.table == site.amplification), None
    )


def on_host_site(
    relation: GroundMotionModel, stated_vs30: float | None, site: Site, key: str, reading: Reading
) -> GroundMotionModel:
    """The relation with its site term held at the host's Vs30. `key` is the one that may state that."""
    declared, own_vs30 = relation.declaration, vs30_of(site)
    if declared.stations or declared.needs_given:
        raise ValueError(
            f"{declared.reference} holds only at the job's own sites, so it has no host site to be moved "
            "from. Use another relation"
        )
    vs30, name = stated_vs30 or own_vs30, key.rpartition(".")[2]
    if not set(OF_THE_PROFILE) & set(declared.inputs):
        if stated_vs30:
            raise ValueError(
                f"{declared.reference} reads no Vs30 here, so {name} would have no effect. Remove it"
            )
        if vs30 and declared.vs30 and not _is_near(vs30, float(np.clip(vs30, *declared.vs30))):
            reading.warn(
                f"{key}: the host's amplification is for a Vs30 of {vs30:.0f} m/s, but {declared.reference} "
                f"is for {declared.site_condition}. The difference is not adjusted for"
            )
        return relation
    if vs30 is None:
        raise ValueError(
            f"{declared.reference} reads Vs30, which must be the host's and not the site's. Give {name}"
        )
    if own_vs30 and not _is_near(vs30, own_vs30):
        reading.warn(f"{key}: it is {vs30:g} m/s, but the host's amplification is for {own_vs30:.0f} m/s")
    relation = relation.at_site(vs30)
    here = relation.declaration
    if declared.vs30 and not declared.vs30.covers(vs30, vs30):
        reading.warn(f"{key}: {vs30:g} m/s is outside the range of {declared.reference}, {declared.vs30}")
    site_class = f" ({here.site_condition})" * (here.site_condition != declared.site_condition)
    message = (
        f"{key}: {declared.reference} is taken at the host's {vs30:.0f} m/s{site_class}, not the site's Vs30"
    )
    # The edge between two classes may fall just above a rock site's Vs30.
    (reading.warn if "soil" in site_class and not stated_vs30 else reading.note)(message)
    return AtVs30(relation, vs30)


def _is_near(vs30: float, other: float) -> bool:
    return abs(math.log(vs30 / other)) <= math.log(VS30_TOLERANCE)


def typical_scenarios(declared: Declaration, magnitudes: Floats, distances_km: Floats) -> dict[str, Floats]:
    """All inputs on (magnitude, distance), for ordinary ruptures at the relation's own distances.

    A rupture that is too deep to be so near has the site above it, and only that one measure is less.
    """
    rupture, rows = typical_rupture([declared.tectonic_setting]), []
    trials_km = np.r_[0, np.geomspace(0.1, INPUTS["rjb"].high, 400)]
    for mag in magnitudes[:, None]:
        own_km = rupture.contexts(mag, trials_km)[declared.distance][0]
        rows.append(rupture.contexts(mag, np.interp(distances_km, own_km, trials_km)))
    contexts = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    site = {name: np.array(INPUTS[name].typical) for name in SITE_INPUTS}
    return contexts | site | {declared.distance: np.tile(distances_km, (len(magnitudes), 1))}
