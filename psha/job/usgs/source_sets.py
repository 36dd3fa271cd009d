"""One XML file of sources, which the USGS calls a source set, as one `[[sources]]` entry."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import normalised
from psha.job.sources.usgs_cells import read_cells
from psha.job.usgs import laws
from psha.job.usgs.elements import as_number, child, choice, number, only, pairs, positions, text_of
from psha.job.usgs.laws import Attributes, Uncertainty

LABELS = ("id", "name")
MECHANISMS = {"STRIKE_SLIP": (90, 0), "REVERSE": (50, 90), "NORMAL": (50, -90)}
# Each gives a scaling, and a rupture's length over its width.
GRID_SCALINGS: dict[str, tuple[str, float | str]] = {
    "NSHM_POINT_WC94_LENGTH": ("wc1994-length", 1.5),
    "NSHM_SUB_GEOMAT_LENGTH": ("geomatrix1995-length", "none"),
    "NSHM_SOMERVILLE": ("somerville", round(math.sqrt(1.6), 4)),
}
FAULT_SCALINGS = {"NSHM_FAULT_WC94_LENGTH": "wc1994-length", "NSHM_SUB_GEOMAT_LENGTH": "geomatrix1995-length"}
# With a distance limit under this, the USGS's bins of distance are narrower, and a near cell has more points.
SHORT_LIMIT_KM = 400.0


class Rules(NamedTuple):
    """What a source set takes from its model and its folder."""

    model: Path
    mesh_km: float
    floating: str
    limit_km: float
    is_slab: bool


def grid(root: Element, rules: Rules, reading: Reading) -> Document:
    only(root, ("Settings", "Nodes"), (*LABELS, "weight"))
    settings = only(child(root, "Settings"), ("DefaultMfds", "SourceProperties"))
    names = ("focalMechMap", "magDepthMap", "maxDepth", "ruptureScaling", "strike")
    given, defaults = only(child(settings, "SourceProperties"), (), names).attrib, laws.defaults_in(settings)
    cells, kind = _cells(only(child(root, "Nodes"), ["Node"], ["path"]), defaults, rules, reading)
    if not (own := [law for law in defaults if law["type"] == kind]):
        raise ValueError(f'the cells are of type "{kind}", and <DefaultMfds> has no such law. Add one')
    recurrence = [laws.single(law, 1) if kind == "SINGLE" else laws.bins(law, 0) for law in own]
    scaling, aspect_ratio = choice(given, "ruptureScaling", GRID_SCALINGS)
    entry = {
        "type": "usgs-grid",
        "rate_factor": number(root.attrib, "weight"),
        "cells": cells,
        "recurrence": recurrence if recurrence[1:] else recurrence[0],
        "scaling": scaling,
        "aspect_ratio": aspect_ratio,
        "top_depths": list(_top_depths(text_of(given, "magDepthMap"))),
        "lower_depth_km": number(given, "maxDepth"),
        "mechanisms": list(_mechanisms(text_of(given, "focalMechMap"))),
    }
    if text_of(given, "strike") != "NaN":
        if scaling == "somerville":
            raise ValueError("NSHM_SOMERVILLE with a strike is not supported")
        return entry | {"strike": number(given, "strike")}
    if rules.is_slab or kind == "SINGLE":
        return entry
    bin_km, points = (1.0, 10) if rules.limit_km < SHORT_LIMIT_KM else (5.0, 4)
    return entry | {"distance_bin_km": bin_km, "spreading": {"points": points}}


def _cells(
    nodes: Element, defaults: list[Attributes], rules: Rules, reading: Reading
) -> tuple[str | Document, str]:
    """The file or the columns of the cells, and the type of their law."""
    if name := nodes.get("path"):
        path = str(rules.model / "Grid" / "sources" / name)
        return path, read_cells(path, reading).law
    if len(kinds := {node.get("type", "") for node in nodes}) != 1:
        raise ValueError("<Nodes> needs a path, or nodes that are all of one type")
    kind = kinds.pop()
    factor, *others = ("rate",) if kind == "SINGLE" else ("a", "mMax")
    points = [positions(only(node, (), ("type", factor, *others)))[0] for node in nodes]
    cells = {"lon": [point[0] for point in points], "lat": [point[1] for point in points]}
    cells["rate"] = [number(node.attrib, factor) for node in nodes]
    if any("mMax" in node.attrib for node in nodes):
        if len(defaults) != 1:
            raise ValueError("nodes with their own mMax are supported with one default law only")
        cells["mMax"] = [number({**defaults[0], **node.attrib}, "mMax") for node in nodes]
    return cells, kind


def _top_depths(text: str) -> Iterator[Document]:
    """From `[6.5::[5.0:1.0]; 10.0::[1.0:1.0]]`."""
    for magnitude, _, depths in (item.partition("::") for item in text.strip("[] ").split(";")):
        below = as_number(magnitude, "magDepthMap")
        for depth, weight in pairs(depths, "magDepthMap").items():
            yield {
                "below_magnitude": below,
                "depth_km": as_number(depth, "magDepthMap"),
                "probability": weight,
            }


def _mechanisms(text: str) -> Iterator[Document]:
    for name, weight in pairs(text, "focalMechMap").items():
        dip, rake = choice({"focalMechMap": name}, "focalMechMap", MECHANISMS)
        if weight:
            yield {"dip": dip, "rake": rake, "probability": weight}


class _Settings(NamedTuple):
    defaults: list[Attributes]
    uncertainty: Uncertainty
    scaling: str

    @classmethod
    def of(cls, root: Element, *more: str) -> "_Settings":
        settings = only(child(root, "Settings"), ("DefaultMfds", "SourceProperties", *more))
        given = only(child(settings, "SourceProperties"), (), ["ruptureScaling"]).attrib
        return cls(
            laws.defaults_in(settings),
            Uncertainty.of(settings),
            choice(given, "ruptureScaling", FAULT_SCALINGS),
        )


def faults(root: Element, rules: Rules, reading: Reading) -> Document:
    only(root, ("Settings", "Source"), (*LABELS, "weight"))
    settings, members = _Settings.of(root, "MagUncertainty"), []
    if (settings.scaling, rules.floating) == ("geomatrix1995-length", "floating"):
        raise ValueError(
            "NSHM_SUB_GEOMAT_LENGTH is supported with a ruptureFloating of STRIKE_ONLY, not NSHM"
        )
    for source in root.findall("Source"):
        try:
            each = [laws.on_fault(law, settings.uncertainty) for law in _laws(source, settings)]
            # A fault may have both ruptures that float and ones that do not.
            for floats in (kinds := dict.fromkeys(floats for floats, _ in each)):
                own = [table for kind, table in each if kind == floats]
                member = _fault(source, own, rules.floating if floats else "whole", settings, rules)
                members.append(
                    member | ({"name": f"{member['name']}, floating"} if floats and len(kinds) > 1 else {})
                )
        except ValueError as error:
            raise ValueError(f'in the source "{source.get("name")}", {error}') from None
    return {"type": "group", "rate_factor": number(root.attrib, "weight"), "members": members}


def clusters(root: Element, rules: Rules, reading: Reading) -> Document:
    only(root, ("Settings", "Cluster"), (*LABELS, "weight"))
    settings, members = _Settings.of(root), []
    if [law["type"] for law in settings.defaults] != ["SINGLE"]:
        raise ValueError("clusters take their rate from one default law of type SINGLE. Give one")
    for cluster in root.findall("Cluster"):
        given, sections = only(cluster, ["Source"], (*LABELS, "weight")).attrib, []
        for source in cluster:
            own = _laws(source, settings)
            if any("rate" in law.attrib for law in source) or any(
                choice(law, "floats", laws.FLAGS) for law in own
            ):
                raise ValueError(
                    f'the section "{source.get("name")}" floats or has its own rate, which is not supported'
                )
            chances = normalised([number(law, "weight") for law in own], f'weights of "{source.get("name")}"')
            recurrence = {
                "type": "incremental",
                "magnitudes": [number(law, "m") for law in own],
                "rates": list(chances),
            }
            sections.append(_fault(source, [recurrence], "whole", settings, rules))
        rate = number(settings.defaults[0], "rate") * number(given, "weight")
        members.append({"name": text_of(given, "name"), "type": "cluster", "rate": rate, "members": sections})
    return {"type": "group", "rate_factor": number(root.attrib, "weight"), "members": members}


def _laws(source: Element, settings: _Settings) -> list[Attributes]:
    if not (own := only(source, ("IncrementalMfd", "Geometry"), LABELS).findall("IncrementalMfd")):
        raise ValueError("<Source> has no <IncrementalMfd>. Add one")
    return [law for element in own for law in laws.with_defaults(laws.stated(element), settings.defaults)]


def _fault(
    source: Element, recurrence: list[Document], rupture: str, settings: _Settings, rules: Rules
) -> Document:
    geometry = child(source, "Geometry")
    trace, given = positions(child(geometry, "Trace")), geometry.attrib
    surface: Document
    if geometry.find("LowerTrace") is not None:
        only(geometry, ("Trace", "LowerTrace"), ["rake"])
        surface = {"edges": [trace, positions(child(geometry, "LowerTrace"))]}
    else:
        only(geometry, ["Trace"], ("depth", "dip", "rake", "width"))
        dip, depth_km = number(given, "dip"), number(given, "depth")
        lower_km = round(depth_km + number(given, "width") * math.sin(math.radians(dip)), 9)
        surface = {
            "trace": [point[:2] for point in trace],
            "dip": dip,
            "upper_depth_km": depth_km,
            "lower_depth_km": lower_km,
        }
    return {
        "name": text_of(source.attrib, "name"),
        "type": "usgs-fault",
        "rupture": rupture,
        "rake": number(given, "rake"),
        "scaling": settings.scaling,
        "mesh_km": rules.mesh_km,
        "surface": surface,
        "recurrence": recurrence if recurrence[1:] else recurrence[0],
    }
