"""`[[cautions]]`: what a model says of its own limits, as a warning or an error where they bear on a job."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from psha.errors import counted, some
from psha.files.reading import Reading
from psha.files.schema import Name, NotNegative, Schema, validate
from psha.job.sources.surfaces import MapPoint
from psha.model.sites import Sites
from sources.ruptures import BATCH
from sources.zone import Zone


class Caution(Schema):
    text: Name
    # It concerns the sites that are in the polygon or within a distance of it. Without one it concerns all.
    polygon: Annotated[list[MapPoint], Field(min_length=3, max_length=10_000)] | None = None
    within_km: NotNegative = 0.0
    with_quantiles: bool = False
    refuse: bool = False


class Cautions(Schema):
    cautions: list[Caution]


def check_cautions(tables: Any, sites: Sites, has_quantiles: bool, reading: Reading) -> None:
    given = validate(Cautions, {"cautions": tables}, "", reading)
    for number, caution in enumerate(given.cautions if given else (), 1):
        place, text = "hazard.quantiles" if caution.with_quantiles else "sites", caution.text
        if caution.with_quantiles and not has_quantiles:
            continue
        if caution.polygon:
            near = np.zeros(0, np.intp)
            with reading.at(f"cautions.{number}.polygon"):
                near = _near(caution.polygon, caution.within_km, sites)
            if not near.size:
                continue
            text = f"at {counted(len(near), 'site')} ({some(sites.names[i] for i in near)}), {text}"
        if caution.refuse:
            reading.refuse(place, text)
        else:
            reading.warn(f"{place}: {text}")


def _near(polygon: list[list[float]], within_km: float, sites: Sites) -> np.ndarray:
    zone, vectors = Zone.from_degrees(tuple((lon, lat) for lon, lat in polygon)), sites.positions.vectors
    parts = np.array_split(vectors, len(vectors) * zone.size // BATCH + 1)
    return np.flatnonzero(
        np.concatenate([zone.distance_range_km(part)[0] for part in parts if len(part)]) <= within_km
    )
