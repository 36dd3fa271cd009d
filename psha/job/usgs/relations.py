"""A folder's `gmm.xml`: its relations, and its distance limit."""

import math
from pathlib import Path
from typing import NamedTuple

from gmpe.nga_east.usgs_weights import FINAL_MEDIANS_WEIGHT, SEEDS_WEIGHT
from gmpe.published.nshmp2014 import UNCERTAINTY, WEIGHTS
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.usgs.elements import child, choice, number, numbers, only, read_xml, text_of

STABLE, ACTIVE, INTERFACE, SLAB = "Stable crust", "Active crust", "Subduction interface", "Subduction slab"
EASTERN_WEIGHTS = {"NGA_EAST_USGS": FINAL_MEDIANS_WEIGHT, "NGA_EAST_USGS_SEEDS": SEEDS_WEIGHT}
# Each western relation's tectonic region, and its name within our model for that region.
WESTERN = {
    "ASK_14_BASIN": (ACTIVE, "ask2014"),
    "BSSA_14_BASIN": (ACTIVE, "bssa2014"),
    "CB_14_BASIN": (ACTIVE, "cb2014"),
    "CY_14_BASIN": (ACTIVE, "cy2014"),
    "AM_09_INTERFACE_BASIN": (INTERFACE, "am2009"),
    "BCHYDRO_12_INTERFACE_BASIN": (INTERFACE, "bc_hydro"),
    "ZHAO_06_INTERFACE_BASIN": (INTERFACE, "zhao2006"),
    "BCHYDRO_12_SLAB_BASIN": (SLAB, "bc_hydro"),
    "ZHAO_06_SLAB_BASIN": (SLAB, "zhao2006"),
}


class Region(NamedTuple):
    name: str
    relations: list[Document]
    limit_km: float


def read_region(path: Path, with_uncertainty: bool, reading: Reading) -> Region:
    root = only(read_xml(path, ["GroundMotionModels"], reading), ("ModelSet", "Uncertainty"))
    models = only(child(root, "ModelSet"), ["Model"], ["maxDistance"])
    weights = {
        text_of(only(one, (), ("id", "weight")).attrib, "id"): number(one.attrib, "weight") for one in models
    }
    limit_km, is_uncertain = (
        number(models.attrib, "maxDistance"),
        with_uncertainty and root.find("Uncertainty") is not None,
    )
    if weights.keys() & EASTERN_WEIGHTS.keys():
        if weights != EASTERN_WEIGHTS or is_uncertain:
            raise ValueError(
                "NGA-East is supported only as the USGS's whole tree. Include the model in a job to change it"
            )
        return Region(
            STABLE, [{"name": "NGA-East", "tectonic_region": STABLE, "model": "nga_east_usgs"}], limit_km
        )
    known = {name: choice({"id": name}, "id", WESTERN) for name in weights}
    if len(regions := {region for region, _ in known.values()}) != 1:
        raise ValueError("the relations must all be of the crust, of the interface or of the slab")
    region = regions.pop()
    keys: Document = {"model": "nshm2018_crustal"}
    if region != ACTIVE:
        keys = {
            "model": "nshm2018_subduction",
            "setting": "interface" if region == INTERFACE else "intraslab",
        }
    if is_uncertain:
        given = only(child(root, "Uncertainty"), (), ("values", "weights")).attrib
        shifts = [shift for by_distance in zip(*UNCERTAINTY.ln_factors, strict=True) for shift in by_distance]
        stated, ours = numbers(given, "values") + numbers(given, "weights"), [*shifts, *WEIGHTS.values()]
        if region != ACTIVE or len(stated) != len(ours) or not all(map(math.isclose, stated, ours)):
            raise ValueError("<Uncertainty> is supported only with the USGS's own values, and for the crust")
        keys["branch"] = {
            "branches": list(WEIGHTS),
            "weights": list(WEIGHTS.values()),
            "link": "added uncertainty",
        }
    # The USGS gives its clusters the relations of the crust without the added uncertainty.
    suffix = ", clusters" if region == ACTIVE and path.parent.name == "Cluster" else ""
    entries = [
        {
            "name": name + suffix,
            "tectonic_region": region + suffix,
            "weight": weights[name],
            **keys,
            "relation": relation,
        }
        for name, (_, relation) in known.items()
    ]
    return Region(region + suffix, entries, limit_km)
