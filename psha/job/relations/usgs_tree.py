"""The USGS's 2018 logic tree of NGA-East, which one `[[ground_motion]]` entry stands for."""

from collections.abc import Sequence

from gmpe.imt import PGA, Imt
from gmpe.nga_east.usgs_weights import SIGMA_WEIGHTS, median_weights, weighted_measures
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.tables.request import Measures

MODEL = "nga_east_usgs"


def with_usgs_branches(entry: Document, key: str, measures: Measures | None, reading: Reading) -> Document:
    """The entry with the USGS's branch set in place of each of the two choices that it leaves out.

    They are ordinary branch sets, so quantiles, disaggregation and sensitivity see every branch.
    """
    if str(entry.get("model")).lower() != MODEL:
        return entry
    added: Document = {}
    if "median_model" not in entry:
        added["median_model"] = _medians(measures.imts if measures else (), key, reading)
    if "sigma_model" not in entry:
        added["sigma_model"] = {"branches": list(SIGMA_WEIGHTS), "weights": list(SIGMA_WEIGHTS.values())}
    return entry | added


def weights_by_measure() -> dict[str, dict[str, float]]:
    """Each median's weights as a job writes them: `{ PGA = 0.067, "SA(0.01)" = 0.062, ... }`."""
    by_measure = {str(imt): median_weights(imt) for imt in weighted_measures()}
    return {name: {imt: weights[name] for imt, weights in by_measure.items()} for name in median_weights(PGA)}


def _medians(imts: Sequence[Imt], key: str, reading: Reading) -> Document:
    if len(imts) > 1:
        reading.refuse(
            f"{key}.median_model",
            "the USGS's weights for its 31 medians differ by measure, and a branch set has one weight for "
            "each branch. Run each measure on its own, or give median_model",
        )
    try:
        weights = median_weights(imts[0] if imts else PGA)
    except ValueError:
        # The medians lack this measure too, and the job is refused for that when they are checked.
        weights = median_weights(PGA)
    return {"branches": list(weights), "weights": list(weights.values())}
