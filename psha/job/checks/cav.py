"""What the CAV filter needs of a job's sites, measures and relations."""

from functools import partial

import numpy as np

from gmpe.cav import FREQUENCIES_HZ
from gmpe.imt import PGA
from gmpe.model import GroundMotionModel, Range
from psha.errors import some
from psha.files.reading import Reading
from psha.hazard.discretisation import typical_contexts
from psha.job.job import Job

# The frequencies at which EPRI gives the correlation with PGA.
KNOWN_HZ = Range(FREQUENCIES_HZ[0], FREQUENCIES_HZ[-2])


def check_cav(job: Job, reading: Reading) -> None:
    filtered = [one for one in job.model.conditions.values if one.cav]
    refuse, imts = partial(reading.refuse, "hazard.cav"), job.request.imts
    if any(one.soils for one in filtered):
        refuse(
            "the filter needs PGA at the surface together with each measure, and a soil's profile or "
            "amplification gives each measure apart. Leave out the filter, or leave out the soil and give "
            "the surface's vs30 to a relation that reads it"
        )
    if any(np.isnan(one.vs30).any() for one in filtered):
        refuse("the filter reads Vs30. Give every site a vs30, or set hazard.reference_vs30")
    if job.request.component == "vertical":
        refuse("the filter is for horizontal motion. Leave it out")
    if others := [imt for imt in imts if not imt.in_spectrum]:
        refuse(f"the filter has no correlation of PGA with {some(others)}. Ask only for PGA and SA")
    if any(one.truncation == 0 for one in filtered):
        refuse("the filter is an integral over the scatter, and a truncation of 0 leaves none. Raise that")
    for name, model, _ in (one for variants in job.model.relations.values() for one in variants.values):
        if PGA in model.declaration.without_motion:
            refuse(f"the filter needs the PGA of every relation, and {name} has none. Use another relation")
        elif not _has_scatter(model):
            refuse(f"the filter is an integral over the scatter of PGA, and {name} has none. Give it a sigma")
        if (scale := model.declaration.magnitude_scale) != "Mw":
            refuse(f"the filter reads Mw, but {name} reads {scale}. Use a relation for Mw")
    if (asked := job.request.disaggregation) and asked.by_bin and len(imts) > 1:
        reading.warn(
            "hazard.cav: a conditional spectrum weights its earthquakes by the filter, but does not make its "
            "other periods pass it. At weak motions they may be too low"
        )
    frequencies_hz = {imt: round(1 / imt.period_s, 2) for imt in imts if imt.kind == "SA"}
    if lower := [imt for imt, hz in frequencies_hz.items() if hz < KNOWN_HZ.low]:
        reading.warn(
            f"hazard.cav: the correlation with PGA is known for {KNOWN_HZ} Hz. That of {KNOWN_HZ.low:g} Hz "
            f"is used for {some(lower)}"
        )
    if higher := [imt for imt, hz in frequencies_hz.items() if KNOWN_HZ.high < hz < FREQUENCIES_HZ[-1]]:
        reading.warn(
            f"hazard.cav: the correlation with PGA is known for {KNOWN_HZ} Hz. For {some(higher)} it is "
            f"taken to rise to 1 at {FREQUENCIES_HZ[-1]:g} Hz"
        )


def _has_scatter(relation: GroundMotionModel) -> bool:
    declared = relation.declaration
    contexts = typical_contexts(
        np.clip(np.array(6.0), *declared.magnitudes), np.array(30.0), declared.trial_vs30
    )
    for station in declared.stations[:1]:
        contexts |= {"lon": np.array(station.lon), "lat": np.array(station.lat)}
    return not declared.gives(PGA) or bool(relation.evaluate(PGA, contexts).sigma.any())
