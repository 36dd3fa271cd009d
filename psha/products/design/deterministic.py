"""The largest 84th-percentile motion of ASCE 7's scenarios, in the component of the hazard."""

import math

import numpy as np

from gmpe.imt import Floats
from psha.products.design.hazard import Hazard, Labelled
from psha.results.selection import names_of

# A disaggregation at a level within this of the wanted one, in ln, stands for it without a warning.
SAME_LEVEL = 0.02
BY_SOURCE = ("disaggregation_by_source", "mean_sigma_by_source", "mean_epsilon_star_by_source")


def percentile_84(hazard: Hazard, levels: Floats, what: str) -> tuple[Floats, Labelled]:
    """The motion on (site, period), and the scenario that gives it. `levels` are NaN where none is wanted.

    Each source's scenario is its mean earthquake in the disaggregation at the level, and gives
    level x exp(sigma (1 - epsilon*)). A source with a small share of the hazard is left out.
    """
    keys, result, candidates, names = hazard.keys, hazard.result, [], []
    if keys.scenarios != "stated" and (found := _from_sources(hazard, levels, what)) is not None:
        candidates, names = list(found), names_of(result, "source")
    if keys.scenarios != "disaggregation" and "scenario_84th" in result:
        if not candidates and keys.scenarios == "all":
            hazard.warnings.append(
                "the result has no disaggregation by source, so the deterministic motion is that of its "
                "stated scenarios alone. Give `psha design` the job itself"
            )
        if "directivity" in result.attrs:
            hazard.warnings.append("the hazard has directivity, but the stated scenarios' spectra do not")
        candidates += list(hazard.by_period("scenario_84th"))
        names += names_of(result, "scenario")
    if keys.percentile_84_g:
        candidates.append(np.broadcast_to(hazard.given("percentile_84_g"), levels.shape))
        names.append("design.percentile_84_g")
    each = np.nan_to_num(np.array([hazard.missing(), *candidates]), nan=-math.inf)
    largest = each.max(axis=0)
    return np.where(largest > 0, largest, np.nan), Labelled(each.argmax(axis=0) - 1, names)


def _from_sources(hazard: Hazard, levels: Floats, what: str) -> Floats | None:
    """On (source, site, period), from whichever of the result's disaggregations is nearest each level."""
    if (found := nearest_disaggregation(hazard, levels, BY_SOURCE)) is None:
        return None
    own_levels, (share, sigma, epsilon) = found
    if (is_far := np.abs(np.log(own_levels / levels)) > SAME_LEVEL).any():
        hazard.warnings.append(
            f"the result has no disaggregation at {what}, so the scenarios are from the nearest level that "
            f"it has ({hazard.where(is_far)}). Give `psha design` the job itself"
        )
    counts = share >= hazard.keys.least_source_share * np.fmax.reduce(share, axis=0)
    return np.where(counts, own_levels * np.exp(sigma * (1 - epsilon)), np.nan)


def nearest_disaggregation(
    hazard: Hazard, levels: Floats, names: tuple[str, ...]
) -> tuple[Floats, list[Floats]] | None:
    """The disaggregated level nearest each of `levels`, and these variables there, on (..., site, period)."""
    kinds = {"": "level_mean", "_at_spectrum": "level_at_spectrum"}
    endings = [end for end in kinds if all(name + end in hazard.result for name in names)]
    if not endings:
        return None
    known = np.concatenate([hazard.by_period(kinds[end]) for end in endings], axis=-2)
    gaps = np.abs(np.log(known / levels[:, None]))
    index = np.nan_to_num(gaps, nan=math.inf).argmin(axis=1)[:, None]

    def chosen(values: Floats) -> Floats:
        picked = np.take_along_axis(values, index.reshape((1,) * (values.ndim - 3) + index.shape), axis=-2)
        return np.where(np.isnan(levels), np.nan, picked[..., 0, :])

    each = (np.concatenate([hazard.by_period(name + end) for end in endings], axis=-2) for name in names)
    return chosen(known), [chosen(values) for values in each]
