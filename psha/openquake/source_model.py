"""NRML source models, versions 0.4 and 0.5."""

from pathlib import Path

from psha.files.reading import Reading
from psha.job.document import Document
from psha.openquake.nrml import Node, read_nrml

GEOMETRIES = {"areaSource": "areaGeometry", "pointSource": "pointGeometry"}
RECURRENCES = ("incrementalMFD", "truncGutenbergRichterMFD", "arbitraryMFD")
PARTS = ("magScaleRel", "ruptAspectRatio", "nodalPlaneDist", "hypoDepthDist", *RECURRENCES)
DEPTHS = ("upperSeismoDepth", "lowerSeismoDepth")


def read_source_model(path: Path, bin_width: float | None, reading: Reading) -> list[Document]:
    """A `[[sources]]` entry for each source, named by its id."""
    entries = []
    for node in read_nrml(path, "sourceModel", reading).children():
        with reading.at(""):
            members, region = (
                (_group(node), node.get("tectonicRegion", "")) if node.tag == "sourceGroup" else ([node], "")
            )
            for source in members:
                with reading.at(""):
                    entries.append(_source(source, region, bin_width, reading))
    return entries


def _group(group: Node) -> list[Node]:
    for name, usual in (("src_interdep", "indep"), ("rup_interdep", "indep"), ("cluster", "false")):
        if group.get(name, usual).lower() != usual:
            raise group.refusal(f'{name}="{group.get(name)}" on <sourceGroup> is not supported yet')
    tags = [child.tag for child in group.children()]
    return group.only(
        tags, ("id", "name", "tectonicRegion", "src_interdep", "rup_interdep", "cluster")
    ).children()


def _source(node: Node, group_region: str, bin_width: float | None, reading: Reading) -> Document:
    if node.tag not in GEOMETRIES:
        raise node.refusal(f"<{node.tag}> is not supported yet. Only {' and '.join(GEOMETRIES)} are")
    node.only((GEOMETRIES[node.tag], *PARTS), ("id", "name", "tectonicRegion"))
    if (scaling := node.child("magScaleRel").text) != "PointMSR":
        raise node.refusal(
            f"magScaleRel {scaling} makes finite ruptures, which are not supported yet. Only PointMSR is"
        )
    return {
        "name": node.get("id"),
        "tectonic_region": node.get("tectonicRegion", group_region or None),
        **_geometry(node.child(GEOMETRIES[node.tag])),
        "rupture": "point",
        "depth_km": _distribution(node.child("hypoDepthDist"), "hypoDepth", "depth"),
        "rake": _distribution(node.child("nodalPlaneDist"), "nodalPlane", "rake"),
        "recurrence": _recurrence(node, bin_width, reading),
    }


def _geometry(node: Node) -> Document:
    if node.tag == "pointGeometry":
        position = node.only(("Point", *DEPTHS)).child("Point").child("pos").numbers()
        if len(position) != 2:
            raise node.refusal(f"<pos> has {len(position)} numbers. Give lon and lat")
        return {"type": "point", "lon": position[0], "lat": position[1]}
    polygon = node.only(("Polygon", *DEPTHS), ("discretization",)).child("Polygon").only(("exterior",))
    values = polygon.child("exterior").child("LinearRing").child("posList").numbers()
    return {"type": "area", "polygon": [values[i : i + 2] for i in range(0, len(values), 2)]}


def _distribution(node: Node, tag: str, attribute: str) -> Document:
    items = [
        item.only((), ("probability", attribute, "strike", "dip")) for item in node.only((tag,)).children()
    ]
    return {
        "values": [item.number(attribute) for item in items],
        "probabilities": [item.number("probability") for item in items],
    }


def _recurrence(source: Node, bin_width: float | None, reading: Reading) -> Document:
    found = [node for node in source.children() if node.tag in RECURRENCES]
    if len(found) != 1:
        raise source.refusal(f"the source has {len(found)} magnitude-frequency distributions. Give one")
    node = found[0]
    if node.tag == "arbitraryMFD":
        return {
            "type": "incremental",
            "magnitudes": node.child("magnitudes").numbers(),
            "rates": node.child("occurRates").numbers(),
        }
    if node.tag == "incrementalMFD":
        first, width = (
            node.only(("occurRates",), ("minMag", "binWidth")).number("minMag"),
            node.number("binWidth"),
        )
        return {
            "type": "incremental",
            "first_magnitude": first,
            "bin_width": width,
            "rates": node.child("occurRates").numbers(),
        }
    node.only((), ("aValue", "bValue", "minMag", "maxMag"))
    if not bin_width or bin_width < 0:
        raise node.refusal(f"<{node.tag}> needs a width_of_mfd_bin above zero in the job.ini. Add it")
    given = [node.number("minMag"), node.number("maxMag")]
    m_min, m_max = (round(round(mag / bin_width) * bin_width, 9) for mag in given)
    if [m_min, m_max] != given:
        reading.note("as in OpenQuake, minMag and maxMag are rounded to multiples of width_of_mfd_bin")
    shape = {"a": node.number("aValue"), "b": node.number("bValue"), "m_min": m_min, "m_max": m_max}
    return {"type": "gutenberg-richter", **shape, "bin_width": bin_width}
