"""`[[scenarios]]`: earthquakes that are stated by their distance, or placed on one of the sources."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from psha.errors import some, suggestion
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import Dip, Magnitude, Name, NotNegative, Rake, Schema, validate
from psha.model import request
from psha.model.logic_tree.alternatives import Alternatives
from psha.model.model import HazardModel
from psha.model.sites import Sites
from psha.model.terms import Source
from sources.nearest import SAME_MAGNITUDE, SiteRuptures, nearest_ruptures
from sources.rectangle import broadside
from sources.ruptures import PROPERTIES
from sources.source import SeismicSource

NEEDED = ("magnitude", "distance_km", "depth_km")
FROM_THE_SOURCE = {"distance_km", "depth_km", "rake", "width_km", "dip", "hanging_wall", "tectonic_region"}


class Scenario(Schema):
    name: Name | None = None
    source: Name | None = None
    magnitude: Magnitude | None = None
    distance_km: Annotated[NotNegative, Field(le=20_000)] | None = None
    depth_km: Annotated[NotNegative, Field(le=800)] | None = None
    rake: Rake = 0.0
    width_km: Annotated[NotNegative, Field(le=1000)] = 0.0
    dip: Dip = 90.0
    hanging_wall: bool = False
    relation: Name | None = None
    tectonic_region: Name | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.source and (idle := self.model_fields_set & FROM_THE_SOURCE):
            raise ValueError(f"the source gives {some(sorted(idle), 7)}. Keep one or the other")
        if not self.source and (missing := [key for key in NEEDED if getattr(self, key) is None]):
            raise ValueError(f"{some(missing)} must be given. Or name a source, which has them all")
        return self


def read_scenarios(
    tables: Mapping[str, Document], model: HazardModel, sites: Sites, reading: Reading
) -> dict[str, request.Scenario]:
    scenarios, regions = {}, model.relation_regions
    for name, table in tables.items():
        if not (given := validate(Scenario, table, key := f"scenarios.{name}", reading)):
            continue
        if given.relation and given.relation not in regions:
            problem = f"no relation in use is named {given.relation}. {suggestion(given.relation, regions)}"
            reading.refuse(f"{key}.relation", problem)
            continue
        with reading.at(f"{key}.{'source' if given.source else 'tectonic_region'}"):
            if given.source:
                source = _source(given, model)
                region, ruptures = source.region, _on_source(given, source, model, sites, key, reading)
            else:
                region, ruptures = _region(given, regions), Alternatives((_stated(given, len(sites)),), {})
            scenarios[name] = request.Scenario(ruptures, region, given.relation)
    return scenarios


def _region(given: Scenario, regions: Mapping[str, str]) -> str:
    known = list(dict.fromkeys(regions.values()))
    region = regions.get(given.relation or "", known[0] if len(known) == 1 else given.tectonic_region)
    if region not in known or (region and given.tectonic_region not in (None, region)):
        cure = suggestion(given.tectonic_region or "", filter(None, known))
        raise ValueError(f"the scenario needs the region of its relations. {cure}")
    return region or ""


def _stated(given: Scenario, site_count: int) -> SiteRuptures:
    plane = given.width_km, given.dip, given.rake, given.hanging_wall
    columns = broadside(np.array(given.distance_km), given.depth_km or 0, *plane)
    columns["mag"] = np.full(site_count, given.magnitude)
    return SiteRuptures(np.arange(site_count), np.ones(site_count), columns)


def _source(given: Scenario, model: HazardModel) -> Source:
    sources = {source.name: source for source in model.sources}
    if not (source := sources.get(given.source or "")):
        raise ValueError(f"no source is named {given.source}. {suggestion(given.source or '', sources)}")
    if given.relation and model.relation_regions[given.relation] != source.region:
        raise ValueError(f"{given.relation} is not a relation of this source's tectonic region. Name another")
    return source


def _on_source(
    given: Scenario, source: Source, model: HazardModel, sites: Sites, key: str, reading: Reading
) -> Alternatives[SiteRuptures]:
    """The nearest ruptures on each of the source's branches."""
    largest = max(one.magnitude_range[1] for one in source.variants.values)
    if given.magnitude and given.magnitude > largest + SAME_MAGNITUDE:
        reading.warn(f"{key}: M {given.magnitude:g} is above the largest of {source.name}, M {largest:.2f}")
    relations = model.relations[source.region].values
    needs = PROPERTIES & {name for one in relations for name in one.model.declaration.inputs}
    places = np.array([sites.lon, sites.lat, sites.depth_km]).tobytes()

    def nearest(variant: SeismicSource) -> SiteRuptures:
        find = partial(nearest_ruptures, variant, sites.positions, given.magnitude, needs)
        # Branches that differ only in their rates have the same ruptures.
        ranges = tuple(one.magnitude_range for one in variant.recurrences)
        return reading.once(("nearest", variant.rupture_set, ranges, places, given.magnitude, needs), find)

    return source.variants.map(nearest)
