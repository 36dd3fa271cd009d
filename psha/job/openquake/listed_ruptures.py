"""NRML sources that list their ruptures, in the XML or in an HDF5 file of the same name."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from psha.errors import some
from psha.files.document import Document
from psha.files.netcdf import opened
from psha.files.reading import Reading
from psha.job.openquake import geometry
from psha.job.openquake.nrml import Node, tidy, words

RUPTURES = (
    *("singlePlaneRupture", "multiPlanesRupture", "simpleFaultRupture", "complexFaultRupture"),
    "griddedRupture",
)
SIZING = ("magScaleRel", "ruptAspectRatio")


def non_parametric(node: Node, reading: Reading) -> list[Document]:
    """The `ruptures` of a <nonParametricSeismicSource>."""
    if not node.children():
        names = "magnitude", "rake", "probs_occur", "hypocenter", "slice", "mesh3d"
        *columns, mesh = _stored(node, names, reading)
        return [
            {
                "magnitude": magnitude,
                "rake": rake,
                "probabilities": probabilities,
                "hypocentre": hypocentre,
                "surface": {"points": mesh[start:end]},
            }
            for magnitude, rake, probabilities, hypocentre, (start, end) in zip(*columns, strict=True)
        ]
    # A listed rupture already has its size, so any scaling relation in it is ignored, as in OpenQuake.
    parts = ("magnitude", "rake", "hypocenter", *SIZING)
    return [
        {
            "magnitude": one.only((*parts, *geometry.SURFACES), ("probs_occur", "id")).value("magnitude"),
            "rake": one.value("rake"),
            "probabilities": one.numbers("probs_occur"),
            "hypocentre": geometry.position(one.child("hypocenter")),
            "surface": geometry.surface([part for part in one.children() if part.tag not in parts], one),
        }
        for one in node.children()
    ]


def multi_fault(node: Node, reading: Reading) -> list[Document]:
    """The `ruptures` of a <multiFaultSource>. Its <faults> only name sections, for OpenQuake's outputs."""
    rows: Any = [
        (
            one.only(("magnitude", "sectionIndexes", "rake"), ("probs_occur", "id")).value("magnitude"),
            one.value("rake"),
            one.numbers("probs_occur"),
            one.child("sectionIndexes").only((), ("indexes",)).get("indexes"),
        )
        for one in node.children("multiPlanesRupture")
    ] or zip(*_stored(node, ("mag", "rake", "probs_occur", "rupture_idxs"), reading), strict=True)
    # OpenQuake rounds these magnitudes.
    return [
        {
            "magnitude": round(magnitude, 2),
            "rake": rake,
            "probabilities": chances,
            "sections": words(sections),
        }
        for magnitude, rake, chances, sections in rows
    ]


def with_rates(rupture: Document, years: float) -> Document:
    """The rupture with the Poisson rate that has its chance of not occurring."""
    rest = {key: value for key, value in rupture.items() if key != "probabilities"}
    if not 0 < (spared := next(iter(rupture["probabilities"]), 0)) <= 1:
        raise ValueError(f"a chance of {spared:g} that a rupture does not occur gives no rate. Correct it")
    return rest | {"rate": tidy(abs(math.log(spared)) / years)}


def read_sections(model: Node) -> dict[str, Any]:
    """The `surface` of each section of a <geometryModel>, by its id."""
    sections = {}
    for node in model.only(("section",), ("name", "investigation_time")).children():
        if node.get("id") in sections:
            raise node.refusal("another section has this id. Give each its own")
        surfaces = node.only(("kiteSurface", "planarSurface"), ("id", "name")).children()
        sections[node.get("id")] = geometry.surface(surfaces, node)
    return sections


def with_sections(table: Document, sections: Mapping[str, Any]) -> Document:
    """A multi-fault source's entry, with the sections that its ruptures break."""
    names = dict.fromkeys(name for rupture in table["ruptures"] for name in rupture["sections"])
    if missing := [name for name in names if name not in sections]:
        raise ValueError(
            f"no section has the id {some(missing)}. Name its <geometryModel> file beside the source's"
        )
    return table | {"sections": [{"name": name, "surface": sections[name]} for name in names]}


def _stored(node: Node, names: tuple[str, ...], reading: Reading) -> list[Any]:
    """Arrays of the source's group in the HDF5 file beside its XML, as lists."""
    path = node.path.with_suffix(".hdf5")
    if not path.is_file():
        raise node.refusal(f"the source lists no ruptures, and {path.name} is not beside it. Add either")
    with opened(path, reading, f'a file with the ruptures of "{node.get("id")}"') as file:
        arrays = [np.asarray(file.groups[node.get("id")][name][:]) for name in names]
        if len({len(one) for one in arrays[:4]}) != 1 or not len(arrays[0]):
            raise ValueError("its arrays are empty, or differ in length")
        # As text, a number in single precision keeps the digits that it was written with.
        return [
            (one.astype(str).astype(float) if one.dtype == np.float32 else one).tolist() for one in arrays
        ]
