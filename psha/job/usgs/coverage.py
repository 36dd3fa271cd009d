"""Where one folder of the model is not the USGS's whole hazard, as the `[[cautions]]` of a job."""

from collections.abc import Collection

from psha.files.document import Document
from psha.job.usgs.relations import ACTIVE, STABLE

# The state with its islands, recalled and drawn slightly too large.
# fmt: off
CALIFORNIA = [
    [-124.4, 42.0], [-122.2, 42.0], [-120.0, 42.0], [-120.0, 39.0], [-117.3, 37.08], [-114.6, 35.0],
    [-114.1, 34.3], [-114.45, 32.85], [-114.7, 32.7], [-117.15, 32.5], [-119.6, 33.1], [-120.7, 34.1],
    [-123.1, 37.65], [-124.5, 40.4],
]
# fmt: on
NO_FRACTILES = (
    "the USGS's files hold the mean of its tree of sources, and not its branches. The quantiles are those of "
    "the relations alone, and are narrower than the USGS's fractiles"
)
NO_CALIFORNIA = (
    "the western model is without California's fault system, so its hazard within 300 km of California would "
    "be too low. Leave out such sites"
)
ALONE = (
    "the sources of the USGS's {} folder are within reach too, so this is less than its total hazard. "
    "Include both folders in one job"
)


def _box(west: float, east: float, south: float, north: float) -> list[list[float]]:
    """With enough vertices for its great circles to keep close to the parallels."""
    lons = [round(west + (east - west) * k / 10, 2) for k in range(11)]
    return [*([lon, south] for lon in lons), *([lon, north] for lon in reversed(lons))]


def cautions(own: Collection[str], every: Collection[str]) -> list[Document]:
    """For a model with the tectonic regions `own`, in a job whose folders have `every` one of these."""
    found: list[Document] = [{"with_quantiles": True, "text": NO_FRACTILES}]
    if ACTIVE in own:
        found.append({"polygon": CALIFORNIA, "within_km": 300, "refuse": True, "text": NO_CALIFORNIA})
    # Each box is that of a folder's grids, and has that folder's distance limit.
    if ACTIVE in own and STABLE not in every:
        found.append({"polygon": _box(-116, -60, 23, 53), "within_km": 1000, "text": ALONE.format("eastern")})
    if STABLE in own and ACTIVE not in every:
        found.append(
            {"polygon": _box(-126.5, -100, 24.6, 51), "within_km": 300, "text": ALONE.format("western")}
        )
    return found
