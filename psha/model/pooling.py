"""Sources that are always on the same paths, joined as one source.

No statistic of the tree can tell them apart. A map then spreads the ruptures of like zones once, and keeps
one histogram for all of its faults. Each of these halves the time of a map that has many such sources.
"""

from collections import defaultdict
from dataclasses import replace

from psha.model.logic_tree.alternatives import Alternatives
from psha.model.model import HazardModel
from psha.model.terms import Source
from sources.geometry import ANYWHERE, Union
from sources.source import SeismicSource

# Up to this many recurrences in one source, each one's epicentres are spread once for all magnitudes.
FEW_GROUPS = 30


def pooled(model: HazardModel) -> HazardModel:
    """The same model for all purposes but results by source."""
    pools: dict[object, list[Source]] = defaultdict(list)
    for source in model.sources:
        first, *others = source.variants.values
        paths = tuple((key, table.tobytes()) for key, table in source.variants.allowed.items())
        pools[source.name if others or not first.is_poisson else (source.tectonic_region, paths)].append(
            source
        )
    if len(pools) == len(model.sources):
        return model
    return replace(
        model, sources=tuple(some[0] if len(some) == 1 else _as_one(some) for some in pools.values())
    )


def _as_one(sources: list[Source]) -> Source:
    kinds: dict[object, list[SeismicSource]] = defaultdict(list)
    for source in sources:
        (variant,) = source.variants.values
        zone = variant.rupture_set.about_epicentres
        is_zone = zone and zone.rupture_size and not zone.is_compact and len(variant.recurrences) == 1
        kinds[replace(zone, geometry=ANYWHERE) if is_zone else source.name].append(variant)
    first, *others = (
        _one_zone(some[k : k + FEW_GROUPS])
        for some in kinds.values()
        for k in range(0, len(some), FEW_GROUPS)
    )
    return sources[0]._replace(
        variants=Alternatives((replace(first, pooled=tuple(others)),), sources[0].variants.allowed)
    )


def _one_zone(sources: list[SeismicSource]) -> SeismicSource:
    """Zones with the same kind of finite rupture, as the groups of one."""
    if len(sources) == 1:
        return sources[0]
    zones = [source.rupture_set.about_epicentres for source in sources]
    joined = replace(zones[0], geometry=Union(tuple(zone.geometry for zone in zones)))
    return replace(sources[0], rupture_set=joined, recurrences=tuple(one.recurrences[0] for one in sources))
