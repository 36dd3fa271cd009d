"""A checked job, as immutable values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel, Range
from psha.job.document import Document
from psha.logic_tree.alternatives import Alternatives
from psha.logic_tree.quantiles import Method
from psha.logic_tree.tree import LogicTree
from sources.source import PointRuptureSource

MOST_ENUMERATED = 60_000


@dataclass(frozen=True, eq=False)
class Sites:
    names: tuple[str, ...]
    lon: Floats
    lat: Floats

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Setting:
    """The values outside sources and relations that may have branches. An unknown Vs30 is NaN."""

    truncation: float | None
    max_distance_km: float | None
    vs30: Floats


@dataclass(frozen=True)
class Request:
    """What the result is to hold. A measure that has no `levels` takes the default ones."""

    imts: tuple[Imt, ...]
    levels: Mapping[Imt, tuple[float, ...]]
    return_periods: tuple[float, ...]
    investigation_time: float
    quantiles: tuple[float, ...]
    quantile_method: Method
    samples: int
    seed: int
    by_source: bool | None
    damping: float
    component: str


class Source(NamedTuple):
    name: str
    region: str
    forms: Alternatives[PointRuptureSource]


class Relation(NamedTuple):
    """One form of the `[[ground_motion]]` entry `name`."""

    name: str
    model: GroundMotionModel


class Reach(NamedTuple):
    """The magnitudes and distances that the sources of a region present to the sites."""

    magnitudes: Range
    epicentral_km: Range
    hypocentral_km: Range

    def distances_km(self, metric: str) -> Range:
        return self.hypocentral_km if metric in ("rrup", "rhypo") else self.epicentral_km


@dataclass(frozen=True, eq=False, repr=False)
class Job:
    """What `psha.load` returns and `psha.run` takes. Its attributes are not part of the public interface."""

    file: Path
    title: str
    sites: Sites
    request: Request
    tree: LogicTree
    settings: Alternatives[Setting]
    sources: tuple[Source, ...]
    # By tectonic region, for the regions that have sources. A job that names none has the region "".
    relations: Mapping[str, Alternatives[Relation]]
    document: Document
    hashes: Mapping[Path, str]
    # By region too, for those whose sources reach a site.
    reach: Mapping[str, Reach] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def is_sampled(self) -> bool:
        """Whether quantiles come from a sample of the paths, and not from all of them."""
        return bool(self.request.quantiles) and self.tree.path_count > max(
            MOST_ENUMERATED, self.request.samples
        )

    def __repr__(self) -> str:
        return (
            f"<Job {self.file}: {len(self.sites)} sites, {len(self.sources)} sources, "
            f"{self.tree.path_count} paths>"
        )
