"""Read and check a soil profile, with its control motion, for a site response analysis."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gmpe.imt import AVERAGE, Imt
from gmpe.model import Range
from gmpe.site_response.amplification import Response, SiteResponse, by_band
from gmpe.site_response.profile import Layer, Rock
from gmpe.site_response.variation import Variation
from psha.errors import some
from psha.files.document import Document, anchored, show
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.job.profiles.control import read_control
from psha.job.profiles.keys import Earthquakes, ProfileKeys
from psha.job.profiles.layer_table import layer_rows
from psha.job.profiles.layers import read_layers

# The limit on the number of slices times the number of rock levels times the number of profiles.
MOST_SLICES_IN_ALL = 1_000_000
# The keys that state one control earthquake.
STATED_BY = ("magnitude", "distance_km")


class Study(NamedTuple):
    """A site response analysis that is ready to run. `key` is what messages call it."""

    key: str
    title: str
    site: SiteResponse
    given: ProfileKeys
    # With two earthquakes, `site` is driven by the high-frequency one, and this by the low-frequency one.
    low: SiteResponse | None = None
    # That of each level, where the control motions are scaled to a UHS.
    annual_rates: Sequence[float | None] = ()

    @property
    def awaits_earthquakes(self) -> bool:
        """Whether its control motions are still to be found from a job's hazard."""
        return self.given.control.earthquakes == "controlling" and not self.low

    @property
    def described(self) -> dict[str, Any]:
        """Its layers from the top down and then the rock, with all of its keys, for JSON."""
        profile = self.site.profile
        keys = self.given.model_dump(mode="json", exclude_none=True, exclude={"format_version", "title"})
        if self.low:
            keys["control"]["pga_g"] = [float(f"{one:.3g}") for one in self.site.control.pga_g]
        if self.low or "file" in keys["control"]:
            keys["control"] = {key: value for key, value in keys["control"].items() if key not in STATED_BY}
        if not self.site.incidence:
            del keys["vertical"]
        solids: tuple[Layer | Rock, ...] = (*profile.layers, profile.rock)
        return {
            "thickness_m": [one.thickness_m for one in profile.layers],
            "vs_m_s": [one.vs_m_s for one in solids],
            "unit_weight_kn_m3": [one.unit_weight_kn_m3 for one in solids],
            "materials": [type(one.material).__name__ for one in profile.layers],
            "rock_damping": profile.rock.damping,
            "vs30_m_s": profile.vs30_m_s,
            "period_s": profile.period_s,
            "keys": keys,
        }

    def respond(self, imts: Sequence[Imt], damping: float) -> tuple[Response, list[str]]:
        """The response, and the warnings about it."""
        response = self.site.response(imts, damping)
        found = self._warnings(self.site, response, ", with the high-frequency earthquake" * bool(self.low))
        if self.low:
            low = self.low.response(imts, damping)
            found += self._warnings(self.low, low, ", with the low-frequency earthquake")
            response = by_band(response, low, imts)
        return response._replace(floor=self.given.minimum_amplification), found

    def _warnings(self, site: SiteResponse, response: Response, ending: str) -> list[str]:
        found, percent = [], self.given.strain_limit_percent
        limit = f"the strain passes {percent:g}%, which is beyond the method's range"
        doubts = {limit: response.largest_strain > percent / 100}
        if not site.linear:
            doubts["the iteration did not converge, and its last pass is used"] = ~response.converged
            doubts["the strain passes the last point of a layer's curves, which are held there"] = (
                response.beyond_curves(site.strain_ratio)
            )
        for text, where in doubts.items() if not site.incidence else ():
            if where.any():
                first = int(np.argmax(where.any(axis=0)))
                level = f"{site.control.pga_g[first]:.3g} g"
                if self.annual_rates and (rate := self.annual_rates[first]):
                    level += f" (the UHS at {rate:g} a year)"
                among = f" in {where.any(axis=1).sum()} of {len(where)} profiles," * (len(where) > 1)
                found.append(f"{self.key}: {text}:{among} first at a rock PGA of {level}{ending}")
        return found


def spelt_out(value: Any, reading: Reading) -> Document:
    """All the keys of a profile: those in its file, overridden by any that are given beside `file`."""
    keys = {"file": value} if isinstance(value, str) else value
    if not isinstance(keys, dict) or not isinstance(name := keys.get("file", ""), str):
        raise ValueError(f"{show(value)} is not a profile. Name a TOML or CSV file, or give a table of keys")
    keys = {key: item for key, item in keys.items() if key != "file"}
    if Path(name).suffix.lower() == ".toml":
        path = reading.path(name)
        stored = anchored("", reading.toml(path), path.parent)
        both = (key for key in keys.keys() & stored.keys() if isinstance(keys[key], dict))
        keys = stored | keys | {key: stored[key] | keys[key] for key in both if isinstance(stored[key], dict)}
    elif name:
        keys = {"layers": name} | keys
    if isinstance(keys.get("layers"), str):
        keys["layers"] = layer_rows(reading.path(keys["layers"]), reading)
    return keys


def read_study(
    keys: Document, key: str, reading: Reading, imts: Sequence[Imt], vertical: bool
) -> Study | None:
    given = validate(ProfileKeys, keys, key, reading)
    if given is None or (profile := read_layers(given, key, reading, vertical)) is None:
        return None
    with reading.at(key):
        if any(imt.kind == AVERAGE for imt in imts):
            raise ValueError("a profile gives no amplification of AvgSA. Ask for SA, or give the site a Vs30")
        if (shaking := read_control(given, profile.rock, key, reading, vertical)) is None:
            return None
        control, incidence = shaking
        low_hz, high_hz = control.frequency_hz[[0, -1]]
        if outside := [i for i in imts if i.period_s and not 2 * low_hz <= 1 / i.period_s <= 1.001 * high_hz]:
            raise ValueError(
                f"the rock's spectrum runs from {low_hz:g} to {high_hz:g} Hz, which cannot give "
                f"{some(outside)}. Ask for other periods"
            )
        variation = None
        if own := given.variation:
            depths_m = Range(*own.depth_to_rock_m) if own.depth_to_rock_m else None
            if depths_m and depths_m.low <= 0:
                raise ValueError("variation.depth_to_rock_m starts at 0, where there is no soil. Raise it")
            variation = Variation(
                own.profiles, own.seed, own.velocity_sigma, own.layering, depths_m, own.curves_sigma
            )
        linear = given.method == "linear"
        site = SiteResponse(profile, control, linear, given.strain_ratio, variation, incidence)
        slices = sum(len(one.column().thickness_m) for one in site.profiles())
        if slices * len(control.pga_g) > MOST_SLICES_IN_ALL:
            raise ValueError("there are too many slices in all. Raise slice_m, or lower variation.profiles")
        study = Study(key or str(reading.file), given.title, site, given)
        if (events := given.control.earthquakes) and (
            idle := given.control.model_fields_set & set(STATED_BY)
        ):
            reading.note(f"{study.key}: control.earthquakes takes the place of {some(sorted(idle))}")
        if isinstance(events, Earthquakes):
            pair = events.high_frequency, events.low_frequency
            high, low = (driven_by(study, one.magnitude, one.distance_km, reading) for one in pair)
            return study._replace(site=high, low=low)
        return study
    return None


def driven_by(study: Study, magnitude: float, distance_km: float, reading: Reading) -> SiteResponse:
    """The study's analysis, with the control motion of another earthquake."""
    event = dict(zip(STATED_BY, (magnitude, distance_km), strict=True))
    given = study.given.model_copy(update={"control": study.given.control.model_copy(update=event)})
    # What there is to say of the control motion's model was said as the profile was read.
    own, site = reading.again(), study.site
    shaking = read_control(given, site.profile.rock, study.key, own, site.incidence is not None)
    assert shaking
    return replace(site, control=shaking[0], incidence=shaking[1])
