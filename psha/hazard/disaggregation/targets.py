"""The levels that are disaggregated, and a block's variables at each kind of them."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gmpe.imt import Floats
from psha.hazard.disaggregation.bins import BIN_MEANS
from psha.hazard.disaggregation.site import MEANS, at_site
from psha.hazard.grouping import Block
from psha.model.model import HazardModel
from psha.model.request import Disaggregation, Request
from psha.progress import Map

# With the median alone a spectrum stands on a step; this far below it (in ln) its earthquakes exceed it.
BELOW_STEP = 0.008
# Along each axis whose edges the job leaves to the run.
TYPICAL_BINS = 8


def disaggregation_size(request: Request, sources: int) -> int:
    """About how many numbers a block's result holds for the disaggregation of one site."""
    if not (asked := request.disaggregation):
        return 0
    edges = asked.magnitude_edges, asked.distance_edges_km, asked.epsilon_edges
    bins = math.prod(len(own) if own else TYPICAL_BINS for own in edges)
    each = (1 + len(MEANS)) * sources + asked.by_bin * ((1 + len(BIN_MEANS)) * bins + len(request.imts) ** 2)
    return asked.target_count(request.return_periods) * len(request.imts) * each


def disaggregate(
    model: HazardModel,
    block: Block,
    asked: Disaggregation,
    ln_uhs: Floats,
    curves: Mapping[str, Floats],
    map_: Map,
) -> dict[str, Floats]:
    """A block's variables at `ln_uhs` on (site, return period, measure), and at the other levels asked for.

    `curves` holds the block's dense mean curves, which the rules of `asked.spectra` read.
    """
    imts, result = block.request.imts, {}
    sites, _, measures = ln_uhs.shape
    # The ln levels of each kind, by the suffix of their variables.
    kinds = {
        "": (ln_uhs if asked.at_return_periods else ln_uhs[:, :0]) - BELOW_STEP * block.is_median_only,
        "_at_level": np.broadcast_to(np.log(asked.levels)[:, None], (sites, len(asked.levels), measures)),
    }
    if asked.spectra:
        each = [rule(imts, curves["dense_iml"], curves["dense_rate_mean"]) for rule in asked.spectra.values()]
        levels = np.stack(each, axis=1)
        result["level_at_spectrum"] = np.where(levels > 0, levels, np.nan)
        kinds["_at_spectrum"] = np.log(result["level_at_spectrum"])
    ln_levels = np.concatenate(list(kinds.values()), axis=1)
    ends = np.cumsum([own.shape[1] for own in kinds.values()])

    def of_site(site: int) -> dict[str, Floats]:
        own = replace(block, sites=block.sites.take(slice(site, site + 1)))
        return at_site(model, own, asked, ln_levels[site])

    for site, variables in enumerate(map_(of_site, range(sites))):
        for name, values in variables.items():
            # Variables by source or by relation have that axis before the site's.
            axis = int("_by_" in name)
            for suffix, part in zip(kinds, np.split(values, ends[:-1], axis), strict=True):
                if part.size and site == 0:
                    result[name + suffix] = np.empty((*part.shape[:axis], sites, *part.shape[axis:]))
                if part.size:
                    result[name + suffix].swapaxes(0, axis)[site] = part
    return result
