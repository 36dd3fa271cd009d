"""Read the soil of each site of a job, as an amplification table or as a profile."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gmpe.imt import Imt
from gmpe.site_response.convolution import Amplification
from psha.errors import some
from psha.files.reading import Reading
from psha.job.job import Job
from psha.job.profiles.tables import amplification_table, read_amplifications
from psha.job.sites.entries import Cover
from psha.job.tables.request import Measures
from psha.model.sites import Soil, Soils

if TYPE_CHECKING:
    from gmpe.site_response.amplification import Response
    from psha.job.profiles.profiles import Study

# Velocities of rock that differ by more than this ratio are a mismatch.
SAME_ROCK = 1.2
SOFTEST_ROCK_M_S = 500


@dataclass(eq=False)
class GivenSoil:
    label: str
    rock_vs_m_s: float | None
    amplification: dict[Imt, Amplification]
    warnings: Sequence[str] = ()
    last_annual_rate: float | None = None
    profile: dict[str, Any] | None = None


class ComputedSoil:
    """A soil whose amplification is computed from its profile, but only after the job has been checked."""

    last_annual_rate = None

    def __init__(self, label: str, study: "Study", measures: Measures) -> None:
        self.label, self.rock_vs_m_s = label, study.site.profile.rock.vs_m_s
        self.study, self._imts, self._damping = study, measures.imts, measures.damping

    @cached_property
    def _found(self) -> tuple[dict[Imt, Amplification], list[str]]:
        response, warnings = self.study.respond(self._imts, self._damping)
        return amplifications(self._imts, response), warnings

    @property
    def amplification(self) -> dict[Imt, Amplification]:
        return self._found[0]

    @property
    def warnings(self) -> Sequence[str]:
        return self._found[1]

    @property
    def profile(self) -> dict[str, Any]:
        return self.study.described


def amplifications(imts: Sequence[Imt], response: "Response") -> dict[Imt, Amplification]:
    parts = zip(imts, np.log(response.rock), np.log(response.median), response.sigma, strict=True)
    return {imt: Amplification(*own) for imt, *own in parts}


def awaits_earthquakes(job: Job) -> bool:
    soils = (soil for one in job.model.conditions.values if one.soils for soil in one.soils.kinds)
    return any(isinstance(soil, ComputedSoil) and soil.study.awaits_earthquakes for soil in soils)


def read_soils(covers: Sequence[Cover], count: int, measures: Measures, reading: Reading) -> Soils | None:
    kinds: dict[Soil, int] = {}
    index = np.full(count, -1)
    for cover in covers:
        with reading.at(cover.key):
            if soil := _soil(cover, measures, reading):
                index[cover.sites] = kinds.setdefault(soil, len(kinds))
    if not kinds:
        return None
    return reading.once(("soils", *kinds, index.tobytes()), lambda: Soils(tuple(kinds), index))


def _soil(cover: Cover, measures: Measures, reading: Reading) -> Soil | None:
    def read() -> tuple[Any, Reading]:
        own = reading.again()
        if cover.key.endswith("amplification"):
            is_file = isinstance(cover.value, str)
            table = amplification_table(cover.value, cover.key, own)
            by_measure, rock_vs_m_s = read_amplifications(table, measures, own)
            return GivenSoil(cover.value if is_file else cover.key, rock_vs_m_s, by_measure), own
        from psha.job.profiles.profiles import (  # slow to import, and a table needs none of it
            read_study,
            spelt_out,
        )

        vertical = measures.component == "vertical"
        study = read_study(spelt_out(cover.value, own), cover.key, own, measures.imts, vertical)
        label = cover.value if isinstance(cover.value, str) else cover.key
        return study and ComputedSoil(label, study._replace(key=label), measures), own

    # Sites and variants of the job that name the same soil share one object and its messages.
    soil, own = reading.once(("soil", cover.key.rpartition(".")[2], repr(cover.value), repr(measures)), read)
    reading.take_messages(own)
    return soil


def check_soils(job: Job, reading: Reading) -> None:
    """Run each site response, and warn where the rock under a soil is not the rock of the relations."""
    for conditions in job.model.conditions.values:
        for soil, sites in conditions.soils.groups(slice(None)) if conditions.soils else ():
            for text in soil.warnings:
                reading.warn(text)
            _check_rock(job, soil, np.unique(conditions.vs30[sites]), reading)
    names = [job.sites.names[site] for site in np.flatnonzero(job.model.on_soil)]
    reading.note(f"sites: the hazard of {some(names)} is at the surface of the soil; vs30 is the rock's")
    if job.request.disaggregation:
        reading.note(
            "disaggregation: on soil, epsilon is the rock motion's. The conditional spectra, and each "
            "source's epsilon* and sigma, are of the motion at the surface"
        )


def _check_rock(job: Job, soil: Soil, vs30: np.ndarray, reading: Reading) -> None:
    rock, vs30 = soil.rock_vs_m_s, vs30[~np.isnan(vs30)]
    if rock is None:
        if vs30.size and vs30[0] < SOFTEST_ROCK_M_S:
            reading.warn(
                f"{soil.label}: a site with this amplification has a vs30 of {vs30[0]:g} m/s. That must be "
                "the rock's; if it is the soil's, the soil may be counted twice"
            )
        return
    mismatch = "no correction is made for the difference"
    if (others := vs30[np.abs(np.log(vs30 / rock)) > np.log(SAME_ROCK)]).size:
        reading.warn(
            f"{soil.label}: the soil stands on rock of {rock:g} m/s, but the site's vs30, which must be that "
            f"rock's, is {others[0]:g} m/s; {mismatch}"
        )
    for name, model, _ in (one for variants in job.model.relations.values() for one in variants.values):
        declared = model.declaration
        if declared.vs30 and not declared.vs30.low / SAME_ROCK <= rock <= declared.vs30.high * SAME_ROCK:
            reading.warn(
                f"{soil.label}: the soil stands on rock of {rock:g} m/s, but ground_motion.{name} is for "
                f"{declared.site_condition}, with a Vs30 range of {declared.vs30}; {mismatch}"
            )
