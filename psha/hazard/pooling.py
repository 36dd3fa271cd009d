"""Sources that are always on the same paths and have the same kind of finite rupture, summed as one.

No statistic of the tree can tell them apart, and a map then spreads and sums their ruptures once.
"""

from collections import defaultdict
from dataclasses import replace

from psha.hazard.finite_footprint import ANYWHERE, FEW_GROUPS
from psha.job.job import Job, Source
from psha.logic_tree.alternatives import Alternatives
from sources.distributed import Distributed
from sources.geometry import Union


def pooled(job: Job) -> Job:
    """The same job for all purposes but results by source, or the job itself if nothing can be pooled."""
    pools: dict[object, list[Source]] = defaultdict(list)
    for source in job.sources:
        pools[_likeness(source) or source.name].append(source)
    if len(pools) == len(job.sources):
        return job
    parts = (
        some[start : start + FEW_GROUPS]
        for some in pools.values()
        for start in range(0, len(some), FEW_GROUPS)
    )
    return replace(job, sources=tuple(map(_as_one, parts)))


def _likeness(source: Source) -> object:
    (form, *others), allowed = source.forms.values, source.forms.allowed
    layout = form.layout
    if others or len(form.recurrences) > 1 or not isinstance(layout, Distributed):
        return None
    if layout.rupture_size is None or layout.is_compact:
        return None
    paths = tuple((key, table.tobytes()) for key, table in allowed.items())
    return replace(layout, geometry=ANYWHERE), source.tectonic_region, paths


def _as_one(sources: list[Source]) -> Source:
    first, forms = sources[0], [source.forms.values[0] for source in sources]
    layouts = [form.layout for form in forms if isinstance(form.layout, Distributed)]
    if len(sources) == 1:
        return first
    layout = replace(layouts[0], geometry=Union(tuple(one.geometry for one in layouts)))
    form = replace(forms[0], layout=layout, recurrences=tuple(one.recurrences[0] for one in forms))
    return first._replace(forms=Alternatives((form,), first.forms.allowed))
