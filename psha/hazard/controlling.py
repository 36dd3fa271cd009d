"""The controlling earthquakes of Regulatory Guide 1.208, Appendix D. The rules are recalled, not checked.

At each annual rate, the hazard on rock is disaggregated at the UHS. The shares at 5 and 10 Hz are averaged
for the high-frequency earthquake, and those at 1 and 2.5 Hz for the low-frequency one. If over 5% of the
latter's are from beyond 100 km, only those count. An earthquake has the mean magnitude, and the exponential
of the mean ln distance. These are the means of the earthquakes' own values, so no other edge matters.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.site_response.amplification import BANDS_HZ
from psha.errors import some
from psha.hazard.block import compute_block
from psha.hazard.block_size import site_blocks
from psha.model.model import HazardModel
from psha.model.request import Disaggregation, Request
from psha.model.sites import Sites

ANNUAL_RATES = (1e-4, 1e-5, 1e-6)
BANDS = tuple(BANDS_HZ)
# Those of each band in turn.
MEASURES = tuple(Imt.of_frequency(hz) for band in BANDS_HZ.values() for hz in band)
DISTANT_KM, DISTANT_SHARE = 100.0, 0.05


class ControllingEarthquakes(NamedTuple):
    """Each is on (site, annual rate, band), and NaN where the hazard does not reach the rate."""

    magnitude: Floats
    distance_km: Floats
    # The mean of the rock's UHS at the band's two frequencies.
    level_g: Floats
    # The share of the band's hazard that comes from beyond 100 km.
    distant_share: Floats


def controlling_earthquakes(
    model: HazardModel, sites: Sites, request: Request, annual_rates: Sequence[float] = ANNUAL_RATES
) -> ControllingEarthquakes:
    """From a run of their own, on the rock under any soil. The job must have the `MEASURES`."""
    if missing := [imt for imt in MEASURES if imt not in request.imts]:
        raise ValueError(
            f"the controlling earthquakes are found at 1, 2.5, 5 and 10 Hz. Add {some(missing)} to the job"
        )
    whole = (-math.inf, math.inf)
    asked = Disaggregation(whole, (0, DISTANT_KM, math.inf), whole)
    names = "disaggregation", "bin_mean_magnitude", "bin_mean_ln_distance", "level_mean"
    found = on_rock(model, sites, replace(request, imts=MEASURES), annual_rates, asked, names)
    # On (site, annual rate, band, frequency, near or distant).
    shares, magnitudes, ln_distances, levels = (
        one.reshape(len(sites), len(annual_rates), len(BANDS), 2, -1) for one in found
    )
    distant = shares[..., 1].mean(axis=-1)
    shares[(distant > DISTANT_SHARE) & np.equal(BANDS, "low"), :, 0] = 0
    magnitude, ln_distance = (
        (shares * np.nan_to_num(one)).sum(axis=(3, 4)) / shares.sum(axis=(3, 4))
        for one in (magnitudes, ln_distances)
    )
    return ControllingEarthquakes(magnitude, np.exp(ln_distance), levels.mean(axis=(3, 4)), distant)


def on_rock(
    model: HazardModel,
    sites: Sites,
    request: Request,
    annual_rates: Sequence[float],
    asked: Disaggregation | None,
    names: Sequence[str],
) -> list[Floats]:
    """Some variables of the mean hazard with every soil taken away. The site is the first axis of each."""
    request = replace(
        request,
        return_periods=tuple(1 / rate for rate in annual_rates),
        disaggregation=asked,
        quantiles=(),
        samples=0,
        by_source=False,
        by_path=False,
        audit_step=0,
    )
    bare = replace(model, conditions=model.conditions.map(lambda one: replace(one, soils=None)))
    bare = bare.prepared(request)
    blocks = (compute_block(bare, block, request) for block in site_blocks(bare.terms, sites, request))
    parts = [[result[name] for name in names] for result in blocks]
    return [np.concatenate(own) for own in zip(*parts, strict=True)]
