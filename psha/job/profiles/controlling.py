"""Soil that is driven by each site's own controlling earthquakes, which come from its hazard on rock."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gmpe.imt import PGA, Floats
from gmpe.site_response.amplification import BANDS_HZ, ControlMotion, SiteResponse
from gmpe.stochastic.random_vibration import SampledSpectra
from psha.errors import some
from psha.files.reading import Reading
from psha.hazard.controlling import ANNUAL_RATES, MEASURES, controlling_earthquakes, on_rock
from psha.job.job import Job
from psha.job.profiles.profiles import driven_by, spelt_out
from psha.job.profiles.sites import ComputedSoil, GivenSoil, amplifications
from psha.model.sites import Conditions, Soil, Soils

# The soil is shaken at the rock's UHS for each of these annual rates.
LADDER = (1e-2, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7)
# It is also shaken this much more weakly than the first of those, where it is nearly linear.
WEAKEST = 0.03
# Each site has a site response of its own, which takes some seconds.
MOST_SITES = 25


def with_controlled_soils(job: Job, reading: Reading) -> Job:
    """The job with an amplification at each site whose profile asks for its controlling earthquakes."""

    def changed(conditions: Conditions) -> Conditions:
        if not (soils := conditions.soils):
            return conditions
        kinds: dict[Soil, int] = {}
        index = soils.index.copy()
        for soil, sites in soils.groups(slice(None)):
            if not (isinstance(soil, ComputedSoil) and soil.study.awaits_earthquakes):
                index[sites] = kinds.setdefault(soil, len(kinds))
                continue
            if len(sites) > MOST_SITES:
                raise ValueError(
                    f"{soil.label} would need a site response at each of {len(sites):,} sites. Use up to "
                    f"{MOST_SITES}, or state control.earthquakes"
                )
            for site in sites.tolist():
                # The variants of a sensitivity study keep the control motions of the job itself.
                key = (
                    "controlled soil",
                    soil,
                    job.sites.lon[site],
                    job.sites.lat[site],
                    conditions.vs30[site],
                )
                own, messages = reading.once(key, partial(_at_site, job, site, soil, reading.again()))
                reading.take_messages(messages)
                index[site] = kinds.setdefault(own, len(kinds))
        found = reading.once(("soils", *kinds, index.tobytes()), lambda: Soils(tuple(kinds), index))
        return replace(conditions, soils=found)

    with reading.at("sites"):
        job = replace(job, model=replace(job.model, conditions=job.model.conditions.map(changed)))
    reading.stop_on_problems()
    return job


def _at_site(job: Job, site: int, soil: ComputedSoil, reading: Reading) -> tuple[Soil, Reading]:
    place, request, name = job.sites.take(slice(site, site + 1)), job.request, job.sites.names[site]

    def hazard() -> Any:
        model = job.model.prepared(request)
        found = controlling_earthquakes(model, place, request)
        return found, on_rock(model, place, request, LADDER, None, ["level_mean"])[0][0]

    # The branches of a soil share the hazard on the rock below it.
    found, uhs = reading.once(("rock hazard", job.model, site), hazard)
    known = np.flatnonzero(np.isfinite(found.magnitude[0]).all(axis=1))
    reached = np.isfinite(uhs).all(axis=1)
    if not known.size:
        raise ValueError(
            f"the hazard at {name} never reaches an annual rate of {min(ANNUAL_RATES):g}, so there are no "
            f"controlling earthquakes. State control.earthquakes in {soil.label}"
        )
    uhs, rates = (
        np.vstack([WEAKEST * uhs[reached][0], uhs[reached]]),
        np.array([1, *np.array(LADDER)[reached]]),
    )
    # Each level takes the earthquakes of the nearest annual rate that has them.
    nearest = known[np.abs(np.log(rates[:, None] / np.array(ANNUAL_RATES)[known])).argmin(axis=1)]
    columns = np.reshape([request.imts.index(imt) for imt in MEASURES], (len(BANDS_HZ), -1))
    bands = []
    for k, band in enumerate(BANDS_HZ):
        events = np.transpose([found.magnitude[0, :, k], found.distance_km[0, :, k]])
        words = (f"M {events[i, 0]:.2f} at {events[i, 1]:.0f} km for {ANNUAL_RATES[i]:g}" for i in known)
        reading.note(f"{soil.label}: at {name} the {band}-frequency control motion is {some(words)} a year")
        each = {i: driven_by(soil.study, events[i, 0], events[i, 1], reading) for i in known}
        bands.append(_scaled([each[i] for i in nearest], uhs, columns[k], job))
    study = soil.study._replace(site=bands[0], low=bands[1], annual_rates=(None, *rates[1:].tolist()))
    response, warnings = study.respond(request.imts, request.damping)
    # The amplification under the motions of one annual rate belongs to the UHS of that rate, at every period.
    by_measure = amplifications(request.imts, response._replace(rock=uhs.T))
    return GivenSoil(
        soil.label, soil.rock_vs_m_s, by_measure, warnings, float(rates[-1]), study.described
    ), reading


def _scaled(each: list[SiteResponse], uhs: Floats, band: np.ndarray, job: Job) -> SiteResponse:
    """One analysis for all levels, with each one's motion scaled to its UHS's mean over a band's measures."""
    frequency_hz = each[0].control.frequency_hz
    spectra = SampledSpectra(frequency_hz, [PGA, *(job.request.imts[i] for i in band)], job.request.damping)
    peaks = np.array(
        [spectra.peaks(one.control.amplitude**2, one.control.duration_s).ravel() for one in each]
    )
    pga_g = peaks[:, 0] * uhs[:, band].mean(axis=1) / peaks[:, 1:].mean(axis=1)
    amplitude = np.array([one.control.amplitude for one in each])
    durations_s = np.array([one.control.duration_s for one in each])
    control = ControlMotion(frequency_hz, amplitude, durations_s, tuple(pga_g.tolist()))
    return replace(each[len(each) // 2], control=control)


def controlling_overrides(job: Job) -> dict[str, Any]:
    """What to set in a job so that its controlling earthquakes drive its profiles, as a design code needs."""
    sites = asking_for_controlling(job.document["sites"], job.reading.again())
    return {} if sites == job.document["sites"] else {"sites": sites}


def asking_for_controlling(sites: Any, reading: Reading, is_profile: bool = False) -> Any:
    """A job's `sites`, with each profile driven by the controlling earthquakes unless it names others.

    A profile that has a recorded control motion, or earthquakes of its own, is left as it is.
    """
    if isinstance(sites, list):
        return [asking_for_controlling(one, reading, is_profile) for one in sites]
    if isinstance(sites, dict) and (not is_profile or "branches" in sites):
        return {
            key: asking_for_controlling(value, reading, key == ("branches" if is_profile else "profile"))
            for key, value in sites.items()
        }
    if not is_profile:
        return sites
    control = spelt_out(sites, reading).get("control", {})
    if not isinstance(control, dict) or control.keys() & {"file", "earthquakes", "branches"}:
        return sites
    keys: Any = {"file": sites} if isinstance(sites, str) else sites
    return keys | {"control": keys.get("control", {}) | {"earthquakes": "controlling"}}
