"""NRML source models, versions 0.4 and 0.5."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from gmpe.imt import Floats
from psha.errors import reported_at, some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.openquake import geometry, mfds
from psha.job.openquake.differences import kite_differences, plane_differences
from psha.job.openquake.groups import group_table, is_exclusive
from psha.job.openquake.listed_ruptures import (
    multi_fault,
    non_parametric,
    read_sections,
    with_rates,
    with_sections,
)
from psha.job.openquake.nrml import Node, read_nrml
from psha.job.openquake.source_types import ATTRIBUTES, PARTS, READERS, as_mean_point


class Options(NamedTuple):
    """The job.ini's keys that affect sources. If `tags` is empty, every kind of source is read."""

    bin_width: float | None
    years: float | None
    tags: Collection[str]
    complex_mesh_km: float
    # If there are any, a source's id must start with one of them.
    ids: tuple[str, ...] = ()
    discarded_regions: Collection[str] = ()
    # The regions that `reqv` names, in small letters, and the ids of the sources that it spares.
    reqv_regions: Collection[str] = ()
    not_reqv: Collection[str] = ()
    shifts_hypocentres: bool = False
    infers_rates: bool = False


@dataclass(frozen=True, eq=False)
class Source:
    """An NRML source. `table` has its entry's keys, except name, region, recurrence and grid `points`."""

    name: str
    tag: str
    region: str
    table: Document
    law: mfds.Law | None
    points: Floats | None = None
    # The sources of a group whose sources depend on each other, and the keys that one has as a member.
    members: tuple["Source", ...] = ()
    in_group: Document = field(default_factory=dict)
    # The dispersion and the time span, if its counts of earthquakes are negative binomial.
    counts: tuple[float, float] | None = None

    @property
    def magnitude_range(self) -> tuple[float, float]:
        if self.law:
            return self.law.magnitude_range
        magnitudes = [magnitude for one in self.members for magnitude in one.magnitude_range]
        magnitudes += [rupture["magnitude"] for rupture in self.table.get("ruptures", ())]
        return min(magnitudes), max(magnitudes)


def read_source_model(path: Path, options: Options, sections: Document, reading: Reading) -> list[Source]:
    """The sources of a file. A <geometryModel> has none, and adds to the `sections` instead."""
    model, sources = read_nrml(path, "sourceModel", reading, "geometryModel"), []
    if model.tag == "geometryModel":
        plane_differences(model, reading)
        for name, surface in read_sections(model).items():
            if sections.setdefault(name, surface) != surface:
                raise model.refusal(f'another file has a section with the id "{name}". Give each its own')
        return []
    for node in model.children():
        with reading.at(""):
            sources += _of_group(node, model, options, reading)
    # Groups whose ids have one stem are named by their first ids instead.
    uses = Counter(one.name for one in sources)
    return [
        replace(one, name=_by_first(one.members)) if one.members and uses[one.name] > 1 else one
        for one in sources
    ]


def _by_first(members: Sequence[Source]) -> str:
    return f"{members[0].name}+{len(members) - 1}"


def on_sections(source: Source, sections: Document) -> Source:
    """The source with the sections that it needs, once all the files have been read."""
    if source.members:
        return replace(source, members=tuple(on_sections(one, sections) for one in source.members))
    if source.tag != "multiFaultSource":
        return source
    return replace(source, table=with_sections(source.table, sections))


def _of_group(node: Node, model: Node, options: Options, reading: Reading) -> list[Source]:
    """The sources of a <sourceGroup>, as one if they depend on each other. `node` may be a source itself."""
    group = node if node.tag == "sourceGroup" else None
    region = node.get("tectonicRegion", "") if group else ""
    table, weights = group_table(group, options.years, reading) if group else ({}, [])
    sources = []
    for number, one in enumerate(group.children() if group else [node]):
        with reading.at(""):
            if options.tags and one.tag not in options.tags:
                reading.note(f"{one.path}: source_nodes leaves out each <{one.tag}>")
            elif one.get("tectonicRegion", region) in options.discarded_regions:
                reading.note(f"discard_trts leaves out the sources in {one.get('tectonicRegion', region)}")
            elif options.ids and not one.get("id").startswith(options.ids):
                reading.note(f"source_id keeps only the sources whose ids start with {some(options.ids, 10)}")
            else:
                source = _source(one, region, model, options, reading)
                if group and is_exclusive(group, "rup_interdep"):
                    source = _with_exclusive_ruptures(source, one)
                sources.append(replace(source, in_group={"weight": weights[number]}) if weights else source)
                one.release()
    if not (table and sources):
        return sources
    # OpenQuake names mutex sources NAME:1, NAME:2 and so on.
    stems = {one.name.partition(":")[0] for one in sources}
    name = stems.pop() if len(stems) == 1 else _by_first(sources)
    return [Source(name, node.tag, sources[0].region, table, None, members=tuple(sources))]


def _with_exclusive_ruptures(source: Source, node: Node) -> Source:
    if source.tag != "nonParametricSeismicSource":
        raise node.refusal(
            'rup_interdep="mutex" is only for a <nonParametricSeismicSource>. Move this one out'
        )
    weights, ruptures = node.numbers("rup_weights"), source.table["ruptures"]
    if len(weights) != len(ruptures):
        raise node.refusal(
            f"there are {len(weights)} rup_weights for {len(ruptures)} ruptures. Give one each"
        )
    weighted = [one | {"weight": weight} for one, weight in zip(ruptures, weights, strict=True)]
    return replace(source, table=source.table | {"ruptures": weighted})


def _source(node: Node, group_region: str, model: Node, options: Options, reading: Reading) -> Source:
    if node.tag not in PARTS:
        raise node.refusal(f"<{node.tag}> is not supported yet. Only {', '.join(PARTS)} are")
    node.only(PARTS[node.tag], ("id", "name", "tectonicRegion", *ATTRIBUTES.get(node.tag, ())))
    region = node.get("tectonicRegion", group_region or None)
    if group_region and region != group_region:
        raise node.refusal(f'it is in "{region}", but its group is in "{group_region}". Make them agree')
    if node.tag in ("characteristicFaultSource", "nonParametricSeismicSource"):
        plane_differences(node, reading)
    if node.tag not in READERS:
        return Source(node.get("id"), node.tag, region, _listed(node, model, options, reading), None)
    table = READERS[node.tag](node)
    if node.tag == "complexFaultSource":
        # On a simple fault, whose width is the same all along, the two placements agree.
        table |= {"placement": "openquake", "placement_mesh_km": options.complex_mesh_km}
    if "planes" in table:
        if region.lower() in options.reqv_regions and node.get("id") not in options.not_reqv:
            table = as_mean_point(table)
        elif options.shifts_hypocentres and table["rupture"] == "finite":
            table |= {"recentre_hypocentre": True}
    if node.children("slipList"):
        reading.note("a <slipList> is not used, since no relation here reads the direction of slip")
    points = table.pop("points", None)
    law = mfds.read_law(
        node, options.bin_width, 1 if points is None else len(points), lambda: geometry.area_km2(table)
    )
    if node.tag == "kiteFaultSource":
        kite_differences(node, table, law.magnitude_range[1], reading)
    return Source(
        node.get("id"), node.tag, region, table, law, points, counts=_counts(node, options.years, reading)
    )


def _counts(node: Node, years: float | None, reading: Reading) -> tuple[float, float] | None:
    if (model := node.get("tom", "PoissonTOM")) == "PoissonTOM":
        return None
    if model != "NegativeBinomialTOM" or years is None:
        raise node.refusal(
            f'tom="{model}" is not supported. Use PoissonTOM, or with a time span NegativeBinomialTOM'
        )
    if node.tag != "pointSource":
        reading.warn(
            f"{node.path}: {node.place}: OpenQuake gives each rupture of its mesh a negative binomial count "
            "of its own. On a fine mesh they add up to a Poisson process, which the source is here"
        )
        return None
    # OpenQuake's classical calculation takes the mean count from the rates, and does not read `mu`.
    return node.number("alpha"), years


def _listed(node: Node, model: Node, options: Options, reading: Reading) -> Document:
    span = _time_span(model, options.years)
    if node.tag == "nonParametricSeismicSource":
        return span | {"ruptures": non_parametric(node, reading)}
    ruptures = multi_fault(node, reading)
    if not options.infers_rates:
        return span | {"placement": "openquake", "ruptures": ruptures}
    with reported_at(node.path, node.place):
        ruptures = [with_rates(one, span["time_span_years"]) for one in ruptures]
    return {"type": "ruptures", "placement": "openquake", "ruptures": ruptures}


def _time_span(model: Node, years: float | None) -> Document:
    own = model.number("investigation_time") if model.get("investigation_time", "") else years
    if own is None or own != years:
        raise model.refusal(
            "the probabilities of listed ruptures hold for one investigation_time. "
            "Give the job.ini the same one as <sourceModel>"
        )
    return {"type": "ruptures", "time_span_years": own}
