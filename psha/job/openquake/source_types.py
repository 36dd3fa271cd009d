"""The elements of each kind of NRML source, read as the keys of a job's source."""

from collections.abc import Callable

import numpy as np

from psha.files.document import Document
from psha.job.openquake import geometry, mfds
from psha.job.openquake.listed_ruptures import (
    RUPTURES,
)
from psha.job.openquake.nrml import Node, tidy

SIZING = ("magScaleRel", "ruptAspectRatio", "aspectRatioFunction")
FLOATING = ("rake", *SIZING, *mfds.TAGS)
DISTRIBUTED = (*SIZING, "nodalPlaneDist", "hypoDepthDist", *mfds.TAGS)
PLANE = ("strike", "dip", "rake", "probability")


def as_mean_point(table: Document) -> Document:
    """What `reqv` makes of distributed seismicity: points, at the mean depth and on the mean plane."""
    planes, depths = table["planes"], table["depth_km"]
    chances = [plane["probability"] for plane in planes]
    mean = {name: tidy(np.average([one[name] for one in planes], weights=chances)) for name in PLANE[:3]}
    if isinstance(depths, dict):
        depths = tidy(np.average(depths["values"], weights=depths["probabilities"]))
    kept = {key: table[key] for key in ("type", "lon", "lat", "polygon", "points") if key in table}
    return kept | {"rupture": "point", "depth_km": depths, "planes": [mean | {"probability": 1.0}]}


def _point(node: Node) -> Document:
    place = node.child("pointGeometry").only(("Point", *geometry.DEPTHS))
    position = place.child("Point").child("pos").numbers()
    if len(position) != 2:
        raise node.refusal(f"<pos> has {len(position)} numbers. Give lon and lat")
    return {"type": "point", "lon": position[0], "lat": position[1], **_distributed(node, place)}


def _multi_point(node: Node) -> Document:
    place = node.child("multiPointGeometry").only(("posList", *geometry.DEPTHS))
    return {
        "type": "grid",
        "points": np.array(place.child("posList").positions(2)),
        **_distributed(node, place),
    }


def _area(node: Node) -> Document:
    place = node.child("areaGeometry")
    return {"type": "area", "polygon": geometry.polygon(place), **_distributed(node, place)}


def _distributed(node: Node, place: Node) -> Document:
    """The keys that give the depths, nodal planes and sizes of the ruptures around an epicentre."""
    depths = _depths(node.child("hypoDepthDist"))
    shares = [item.number("fixedDipFrac") if item.get("fixedDipFrac", "") else 0.5 for item in depths]
    values, probabilities = ([item.number(name) for item in depths] for name in ("depth", "probability"))
    planes = node.child("nodalPlaneDist").only(("nodalPlane",)).children()
    finite = node.child("magScaleRel").text != geometry.NO_AREA
    return {
        "rupture": "finite" if finite else "point",
        **(_sizing(node) | geometry.layer(place) if finite else {}),
        **({"hypocentre_down_dip": shares} if finite and set(shares) - {0.5} else {}),
        "depth_km": values[0] if probabilities == [1] else {"values": values, "probabilities": probabilities},
        "planes": [
            dict(zip(PLANE, map(plane.only((), PLANE).number, PLANE), strict=True)) for plane in planes
        ],
    }


def _depths(node: Node) -> list[Node]:
    attributes = "probability", "depth", "fixedDipFrac"
    return [item.only((), attributes) for item in node.only(("hypoDepth",)).children()]


def _aspect_ratio(node: Node) -> float | Document:
    if not node.children("aspectRatioFunction"):
        return node.value("ruptAspectRatio")
    function = node.child("aspectRatioFunction").only(("type", "mag_points"))
    if node.children("ruptAspectRatio") or function.child("type").text != "linear_piecewise":
        raise node.refusal("give one <ruptAspectRatio>, or an <aspectRatioFunction> of type linear_piecewise")
    points = [
        one.only((), ("mag", "aratio"))
        for one in function.child("mag_points").only(("mag_point",)).children()
    ]
    return {
        "magnitudes": [one.number("mag") for one in points],
        "values": [one.number("aratio") for one in points],
    }


def _hypocentres(node: Node) -> list[Document]:
    """Those of a simple fault. OpenQuake reads a <hypoList> only where there is a <slipList> too."""
    if node.children("hypoDepthDist"):
        if node.children("hypoList"):
            raise node.refusal("<hypoList> and <hypoDepthDist> are both given. Keep one")
        names = {"depth_km": "depth", "down": "fixedDipFrac", "probability": "probability"}
        items = _depths(node.child("hypoDepthDist"))
        return [
            {key: one.number(name) for key, name in names.items() if name in one.attributes} for one in items
        ]
    if not node.children("hypoList"):
        return []
    if not node.children("slipList"):
        raise node.refusal("OpenQuake takes a <hypoList> only with a <slipList>. Add one")
    names = {"along": "alongStrike", "down": "downDip", "probability": "weight"}
    items = [one.only((), names.values()) for one in node.child("hypoList").only(("hypo",)).children()]
    return [{key: one.number(name) for key, name in names.items()} for one in items]


def _sizing(node: Node) -> Document:
    return {
        "scaling": geometry.scaling(node.child("magScaleRel")),
        "aspect_ratio": _aspect_ratio(node),
    }


def _floating(node: Node) -> Document:
    surfaces, hypocentres = (
        [one for one in node.children() if one.tag in geometry.SURFACES],
        _hypocentres(node),
    )
    if len(surfaces) > 1:
        raise node.refusal(f"the source has {len(surfaces)} surfaces. Give one")
    return {
        "type": "fault",
        "rupture": "floating",
        "rake": node.value("rake"),
        **_sizing(node),
        **({"hypocentres": hypocentres} if hypocentres else {}),
        "surface": geometry.surface(surfaces, node),
    }


def _characteristic(node: Node) -> Document:
    surface = geometry.surface(node.child("surface").children(), node)
    return {
        "type": "fault",
        "rupture": "whole",
        "placement": "openquake",
        "rake": node.value("rake"),
        "surface": surface,
    }


# The elements that each kind of source may hold, and its further attributes.
PARTS = {
    "pointSource": ("pointGeometry", *DISTRIBUTED),
    "multiPointSource": ("multiPointGeometry", *DISTRIBUTED),
    "areaSource": ("areaGeometry", *DISTRIBUTED),
    "simpleFaultSource": ("simpleFaultGeometry", "hypoList", "slipList", "hypoDepthDist", *FLOATING),
    "complexFaultSource": ("complexFaultGeometry", *FLOATING),
    "kiteFaultSource": ("simpleFaultGeometry", "kiteSurface", *FLOATING),
    "characteristicFaultSource": ("surface", "rake", *mfds.TAGS),
    "nonParametricSeismicSource": RUPTURES,
    "multiFaultSource": ("faults", "multiPlanesRupture"),
}
ATTRIBUTES = {
    **{
        f"{kind}Source": ("tom", "mu", "alpha")
        for kind in ("point", "area", "simpleFault", "complexFault", "kiteFault")
    },
    "nonParametricSeismicSource": ("rup_weights",),
}
# For those that have a magnitude-frequency distribution.
READERS: dict[str, Callable[[Node], Document]] = {
    "pointSource": _point,
    "multiPointSource": _multi_point,
    "areaSource": _area,
    "simpleFaultSource": _floating,
    "complexFaultSource": _floating,
    "kiteFaultSource": _floating,
    "characteristicFaultSource": _characteristic,
}
