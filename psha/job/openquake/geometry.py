"""NRML's outlines, fault surfaces and scaling relations."""

import tomllib
from collections.abc import Sequence
from typing import Any

from psha.errors import suggestion
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.openquake.nrml import Node
from psha.job.sources.surfaces import read_surfaces

DEPTHS = {"upperSeismoDepth": "upper_depth_km", "lowerSeismoDepth": "lower_depth_km"}
EDGES = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
CORNERS = (("topLeft", "topRight"), ("bottomLeft", "bottomRight"))
NO_AREA = "PointMSR"
SCALINGS: dict[str, Any] = {
    "WC1994": "wc1994",
    "Leonard2014_Interplate": "leonard2014-interplate",
    "Leonard2014_SCR": "leonard2014-scr",
    "StrasserInterface": "strasser2010-interface",
    "StrasserIntraslab": "strasser2010-intraslab",
    "AllenHayesInterfaceLinear": "allen2017-interface",
    "AllenHayesInterfaceBilinear": "allen2017-interface-bilinear",
    "AllenHayesIntraslab": "allen2017-intraslab",
    "ThingbaijamInterface": "thingbaijam2017-interface",
    # Each of these three holds whatever the rake.
    "ThingbaijamStrikeSlip": {"a": -3.486, "b": 0.942},
    "ThingbaijamReverseFault": {"a": -4.362, "b": 1.049},
    "ThingbaijamNormalFault": {"a": -2.551, "b": 0.808},
    "GSCCascadia": "gsc-cascadia",
    "GSCEISO": "gsc-explorer-outboard",
    "GSCEISB": "gsc-explorer-best",
    "GSCEISI": "gsc-explorer-inboard",
    "GSCOffshoreThrustsWIN": "gsc-winona",
    "GSCOffshoreThrustsHGT": "gsc-haida-gwaii",
    "WC1994_QCSS": "gsc-queen-charlotte",
    "GermanyMSR": {"a": -2.44, "b": 0.59},
    "BCHydroNVAMSR": {"a": -3.423543, "b": 0.909847},
    "PeerMSR": "peer",
    "CEUS2011": {"c": 4.366},
    "Leonard2010_SCR": {"c": 4.19},
    "Leonard2010_SCR_M0": {"c": 4.22},
    "Leonard2010_SCR_MX": {"c": 4.0},
}


def scaling(node: Node) -> Any:
    """The job's `scaling` for a <magScaleRel>: a class name, or TOML that gives CScalingMSR its C."""
    if node.only().text in SCALINGS:
        return SCALINGS[node.text]
    if node.text.lstrip("[").startswith("CScalingMSR"):
        try:
            match tomllib.loads("\n".join(line.strip() for line in node.text.splitlines())):
                case {"CScalingMSR": {"C": float(c) | int(c), **others}} if not others:
                    return {"c": c}
        except tomllib.TOMLDecodeError:
            pass
        raise node.refusal(f"`{node.text[:60]}` cannot be read. Write, for example, CScalingMSR.C = 4.2")
    cure = suggestion(node.text, [*SCALINGS, "CScalingMSR"])
    raise node.refusal(f"the scaling relation {node.text[:60]} is not supported here. {cure}")


def layer(node: Node) -> Document:
    return {key: node.value(tag) for tag, key in DEPTHS.items()}


def polygon(node: Node) -> list[list[float]]:
    outline = node.only(("Polygon", *DEPTHS), ("discretization",)).child("Polygon").only(("exterior",))
    return outline.child("exterior").child("LinearRing").child("posList").positions(2)


def position(node: Node) -> list[float]:
    return [node.number(name) for name in ("lon", "lat", "depth")]


def surface(nodes: Sequence[Node], parent: Node) -> Document | list[Document]:
    """The `surface` of a source: one table, or a list of them if several surfaces rupture together."""
    if not nodes:
        raise parent.refusal(f"<{parent.tag}> has no surface. Add one")
    for node in nodes:
        if node.tag not in SURFACES:
            raise node.refusal(f"<{node.tag}> is not supported yet. Only {', '.join(SURFACES)} are")
        if len(nodes) > 1 and (node.tag not in ("planarSurface", "kiteSurface") or node.tag != nodes[0].tag):
            raise node.refusal("several surfaces must all be <planarSurface>, or all <kiteSurface>")
    surfaces = [SURFACES[node.tag](node) for node in nodes]
    return surfaces if len(surfaces) > 1 else surfaces[0]


def _line(node: Node, size: int) -> list[list[float]]:
    return node.child("LineString").child("posList").positions(size)


def _simple(node: Node) -> Document:
    node.only(("LineString", "dip", *DEPTHS), ("spacing",))
    return {"trace": _line(node, 2), "trace_at": "surface", "dip": node.value("dip"), **layer(node)}


def _complex(node: Node) -> Document:
    top, between, bottom = EDGES
    edges = [node.only(EDGES, ("spacing",)).child(top), *node.children(between), node.child(bottom)]
    return {"edges": [_line(edge, 3) for edge in edges]}


def _plane(node: Node) -> Document:
    # The corners fix the strike and the dip, here as in OpenQuake.
    node.only((*CORNERS[0], *CORNERS[1]), ("strike", "dip", "spacing"))
    return {"edges": [[position(node.child(corner)) for corner in edge] for edge in CORNERS]}


def _kite(node: Node) -> Document:
    return {"profiles": [_line(profile, 3) for profile in node.only(("profile",)).children()]}


def _gridded(node: Node) -> Document:
    return {"points": node.only(("posList",)).child("posList").positions(3)}


SURFACES = {
    "simpleFaultGeometry": _simple,
    "complexFaultGeometry": _complex,
    "planarSurface": _plane,
    "kiteSurface": _kite,
    "griddedSurface": _gridded,
}


def area_km2(table: Document) -> float:
    """The area of the fault that a `[[sources]]` entry describes."""
    if "surface" not in table:
        raise ValueError("only a fault can take its rate from slip. Give an aValue")
    reading = Reading("")
    if not (surfaces := read_surfaces(table["surface"], "surface", reading)):
        raise ValueError(f"{reading.problems[0].place}: {reading.problems[0].problem}")
    return sum(one.area_km2 for one in surfaces)
