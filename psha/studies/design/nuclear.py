"""What Regulatory Guide 1.208 asks of a job: controlling earthquakes, and enough random profiles."""

from collections.abc import Iterator
from typing import Any

from psha.files.document import Document
from psha.files.reading import Reading
from psha.hazard.controlling import ANNUAL_RATES, BANDS, controlling_earthquakes
from psha.job.job import Job
from psha.job.profiles.controlling import asking_for_controlling
from psha.job.profiles.keys import VariationKeys
from psha.job.profiles.profiles import spelt_out
from psha.products.design.rg1208 import FEWEST_PROFILES


def with_controlled_profiles(document: Document, reading: Reading) -> Document:
    """The job with its soil profiles driven by the controlling earthquakes, unless they name others."""
    given = document.get("sites")
    # Any problem with a profile is reported when the whole job is read.
    with reading.again().at("sites"):
        counts = [_profile_count(spelt_out(one, reading.again())) for one in _profiles(given)]
        if counts and min(counts) < FEWEST_PROFILES:
            reading.warn(
                f"the guide asks for {FEWEST_PROFILES} or more random profiles, and a soil has "
                f"{min(counts)}. Raise variation.profiles"
            )
        if (sites := asking_for_controlling(given, reading.again())) != given:
            reading.note(
                "as the guide asks, the controlling earthquakes drive the soil, in place of the profile's "
                "one control earthquake. To state your own, give control.earthquakes"
            )
            return document | {"sites": sites}
    return document


def _profiles(value: Any, is_profile: bool = False) -> Iterator[Any]:
    if isinstance(value, list):
        for one in value:
            yield from _profiles(one, is_profile)
    elif isinstance(value, dict) and (not is_profile or "branches" in value):
        for key, one in value.items():
            yield from _profiles(one, key == ("branches" if is_profile else "profile"))
    elif is_profile:
        yield value


def _profile_count(profile: Document) -> int:
    variation = profile.get("variation", False)
    if variation in (False, "none"):
        return 1
    usual = VariationKeys.model_fields["profiles"].default
    count = variation.get("profiles", usual) if isinstance(variation, dict) else usual
    return count if isinstance(count, int) else FEWEST_PROFILES


def controlling_variables(job: Job) -> dict[str, Any]:
    """By the names of `psha.results.design`."""
    found = controlling_earthquakes(job.model, job.sites, job.request)
    return {
        "rate": ANNUAL_RATES,
        "band": [f"{band} frequency" for band in BANDS],
        "controlling_magnitude": found.magnitude,
        "controlling_distance": found.distance_km,
        "controlling_level": found.level_g,
        "controlling_distant_share": found.distant_share,
    }
