"""A checked job, as immutable values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel, Range
from psha.files.reading import Reading
from psha.job.document import Document
from psha.job.studies import Disaggregation, Scenario, Sensitivity
from psha.logic_tree.alternatives import Alternatives
from psha.logic_tree.quantiles import Method
from psha.logic_tree.tree import LogicTree, Picks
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
    by_path: bool
    accuracy: float
    audit: bool
    damping: float
    component: str


class Source(NamedTuple):
    name: str
    region: str
    forms: Alternatives[PointRuptureSource]
    # What each form was built from.
    tables: tuple[Document, ...]


class Relation(NamedTuple):
    """One form of the `[[ground_motion]]` entry `name`."""

    name: str
    model: GroundMotionModel
    table: Document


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
    # For variants of the job, which share its zones and tables so that they can share its factors.
    reading: Reading
    disaggregation: Disaggregation | None
    # Each has the region whose relations it takes.
    scenarios: Mapping[str, Scenario]
    sensitivity: Sensitivity
    # By region too, for those whose sources reach a site.
    reach: Mapping[str, Reach] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def hashes(self) -> Mapping[Path, str]:
        return self.reading.hashes

    @cached_property
    def relation_regions(self) -> dict[str, str]:
        """The relations that are used, by name, each with its region."""
        return {form.name: region for region, forms in self.relations.items() for form in forms.values}

    def choice_of(self, relation: str) -> Picks:
        """The branch of the tree that chooses a relation; none if it stands alone."""
        sets = (
            self.tree.sets.get(key)
            for key in ("ground_motion", f"ground_motion.{self.relation_regions[relation]}")
        )
        return {one.key: one.labels.index(relation) for one in sets if one and relation in one.labels}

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
