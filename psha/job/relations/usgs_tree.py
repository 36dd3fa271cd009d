"""The USGS's 2018 logic tree of NGA-East, which one `[[ground_motion]]` entry stands for."""

from gmpe.imt import PGA
from psha.files.document import Document

MODEL = "nga_east_usgs"


def with_usgs_branches(entry: Document) -> Document:
    """The entry with the USGS's branch set in place of each of the two choices that it leaves out.

    They are ordinary branch sets, so quantiles, disaggregation and sensitivity see every branch.
    """
    if str(entry.get("model")).lower() != MODEL:
        return entry
    from gmpe.nga_east.usgs_weights import SIGMA_WEIGHTS  # most jobs have no use for it

    added: Document = {}
    if "median_model" not in entry:
        weights = weights_by_measure()
        added["median_model"] = {"branches": list(weights), "weights": list(weights.values())}
    if "sigma_model" not in entry:
        added["sigma_model"] = {"branches": list(SIGMA_WEIGHTS), "weights": list(SIGMA_WEIGHTS.values())}
    return entry | added


def weights_by_measure() -> dict[str, dict[str, float]]:
    """Each median's weights as a job writes them: `{ PGA = 0.067, "SA(0.01)" = 0.062, ... }`."""
    from gmpe.nga_east.usgs_weights import median_weights, weighted_measures

    by_measure = {str(imt): median_weights(imt) for imt in weighted_measures()}
    return {name: {imt: weights[name] for imt, weights in by_measure.items()} for name in median_weights(PGA)}
