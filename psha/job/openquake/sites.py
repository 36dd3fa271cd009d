"""A job.ini's sites, each with the values of the nearest point of its site model."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gmpe.inputs import GEOLOGY, geology_number
from psha.errors import counted, reported_at, some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.table import Table
from psha.files.writing import records
from psha.job.openquake.nrml import Node, boolean, number, numbers, read_nrml
from psha.job.sites.tables import COLUMNS, UNKNOWN, is_region_number, site_table, site_values_in
from sources import sphere

# OpenQuake stops where a site is farther than this from the site model.
NEAR_KM = 8.0
LARGEST_DENSE = 2_000_000
# OpenQuake's name for each value of a site, and ours.
VALUES = {
    "vs30": "vs30",
    "vs30measured": "vs30_measured",
    "z1pt0": "z1pt0_m",
    "z2pt5": "z2pt5_km",
    "backarc": "backarc",
    "xvf": "xvf_km",
    "region": "region",
    "slope": "slope",
    "geology": "geology",
}
KEY_TYPES: Mapping[str, Callable[[float], object]] = {
    "vs30_measured": bool,
    "backarc": bool,
    "region": int,
    "geology": lambda number: GEOLOGY[int(number)],
}
# The keys of a job.ini for the site values that have no default there.
NO_DEFAULT = {
    "xvf_km": "xvf",
    "z1pt0_m": "reference_depth_to_1pt0km_per_sec",
    "z2pt5_km": "reference_depth_to_2pt5km_per_sec",
}
PLACE_KEYS = ("name", "lon", "lat", "depth_km")


class Sites(NamedTuple):
    """The value of the job's `sites` key. `own` lists the site conditions that the sites give."""

    value: str | list[Document] | None
    own: frozenset[str] = frozenset()


def is_measured(text: str) -> bool:
    if text not in ("measured", "inferred"):
        raise ValueError(f"`{text[:60]}` is not a kind of Vs30. Choose from: measured, inferred")
    return text == "measured"


def read_sites(values: Mapping[str, str], reading: Reading) -> Sites:
    given = [key for key in ("sites", "sites_csv", "region_grid_spacing") if values.get(key)]
    if len(given) > 1:
        reading.refuse(given[1], f"{given[0]} and {given[1]} are both given. Keep one of them")
    if values.get("region") and not values.get("region_grid_spacing"):
        reading.refuse("region", "a region gives sites only with region_grid_spacing. Add that, or remove it")
    key, files = given[0] if given else "site_model_file", values.get("site_model_file", "").split()
    # These keys change the sites, so the translated job cannot simply name their file.
    is_listed = bool(values.get("override_vs30") or values.get("amplification_csv"))
    with reading.at(key):
        if key == "sites_csv" and not files:
            found = _sites_csv(values, reading)
            is_named = is_listed and isinstance(found.value, str)
            return found._replace(value=sites_in(reading.path(values[key]), reading)) if is_named else found
        if not (given or is_listed) and len(files) == 1 and not files[0].lower().endswith(".xml"):
            return _only_file(files[0], reading)
    model: list[Document] = []
    with reading.at("site_model_file"):
        model = _site_model(
            [reading.path(name) for name in files], reading, bool(values.get("override_vs30"))
        )
    own = frozenset(model[0].keys() - PLACE_KEYS) if model else frozenset()
    with reading.at(key):
        if key == "sites":
            sites = _listed(values[key])
        elif key == "sites_csv":
            sites = _from_table(site_table(reading.path(values[key]), reading, headless=True), reading)
            if both := sorted(sites[0].keys() & own):
                raise ValueError(f"the sites and the site model both give {some(both)}. Keep one of them")
        elif given:
            from psha.job.openquake.region import region_grid  # only this needs shapely

            sites = region_grid(values.get("region", ""), number(values[key]), model)
        else:
            return Sites(_known(model) or None, own)
        near_km = math.sqrt(2) * number(values[key]) if key == "region_grid_spacing" else NEAR_KM
        return Sites(_known(_associated(sites, model, near_km, reading) if model else sites), own)
    return Sites(None)


def sites_in(path: Path, reading: Reading) -> list[Document]:
    """The sites of a table, with or without a header."""
    return _known(_from_table(site_table(path, reading, headless=True), reading))


def _only_file(name: str, reading: Reading) -> Sites:
    """Sites that come from a single table, which the translated job can name without converting it."""
    table = site_table(reading.path(name), reading, headless=True)
    return Sites(name, frozenset(key for value, key in VALUES.items() if table.first(*COLUMNS[value])))


def _sites_csv(values: Mapping[str, str], reading: Reading) -> Sites:
    """The sites of `sites_csv`. Given a reference Vs30, OpenQuake takes only positions from the file."""
    name, own = values["sites_csv"], _only_file(values["sites_csv"], reading).own
    # OpenQuake cannot run without a reference value that it needs, so if there is none the file's is kept.
    ignored = {key for key in own - {"region"} if key not in NO_DEFAULT or values.get(NO_DEFAULT[key])}
    if not (ignored and values.get("reference_vs30_value")):
        return Sites(name, own)
    reading.warn(
        f"sites_csv: as in OpenQuake, the job's reference_vs30_value and its other reference values win over "
        f"the {some(sorted(ignored), 5)} of {name}. To use the file's own, name it as site_model_file instead"
    )
    sites = sites_in(reading.path(name), reading)
    return Sites([{key: site[key] for key in site if key not in ignored} for site in sites], own - ignored)


def _from_table(table: Table, reading: Reading) -> list[Document]:
    """The sites of a table, with NaN for an empty cell."""
    columns: dict[str, Any] = {"name": table.text("name")} if "name" in table.columns else {}
    columns |= {"ampcode": table.text("ampcode")} if "ampcode" in table.columns else {}
    columns |= {
        "lon": table.numbers("lon", -360, 360).tolist(),
        "lat": table.numbers("lat", -90, 90).tolist(),
    }
    for name, values in site_values_in(
        table, reading, (*PLACE_KEYS[:3], "ampcode"), is_openquake=True
    ).items():
        key = VALUES.get(name, "depth_km")
        columns[key] = [one if math.isnan(one) else KEY_TYPES.get(key, float)(one) for one in values.tolist()]
    return records(list(columns), zip(*columns.values(), strict=True))


def _with_open_vs30s(table: Table, reading: Reading) -> list[Document]:
    """The sites of a table in which a Vs30 of -999 is one that override_vs30 gives."""
    if "vs30" not in table.columns:
        return _from_table(table, reading)
    column, is_open = table.columns.index("vs30"), table.optional("vs30") == UNKNOWN
    rows = [
        [*row[:column], "", *row[column + 1 :]] if own else row
        for row, own in zip(table.rows, is_open, strict=True)
    ]
    sites = _from_table(replace(table, rows=rows), reading)
    return [site | {"vs30": UNKNOWN} if own else site for site, own in zip(sites, is_open, strict=True)]


def _from_node(node: Node, reading: Reading) -> Document:
    if (kind := node.get("vs30Type", "inferred")) not in ("measured", "inferred"):
        reading.warn(f'{node.path}: as in OpenQuake, vs30Type="{kind[:60]}" is read as inferred')
    with reported_at(node.path, node.place):
        return {
            **({"name": node.get("custom_site_id")} if "custom_site_id" in node.attributes else {}),
            "lon": node.number("lon"),
            "lat": node.number("lat"),
            **({"depth_km": node.number("depth")} if "depth" in node.attributes else {}),
            **{
                VALUES[name]: node.number(name)
                for name in ("vs30", "z1pt0", "z2pt5", "xvf", "slope")
                if name in node.attributes
            },
            "vs30_measured": kind == "measured" or boolean(node.get("vs30measured", "0")),
            **({"ampcode": node.get("ampcode")} if "ampcode" in node.attributes else {}),
            **(
                {"geology": GEOLOGY[geology_number(node.get("geology"))]}
                if "geology" in node.attributes
                else {}
            ),
            "backarc": boolean(node.get("backarc", "0")),
            **({"region": int(node.number("region"))} if is_region_number(node.get("region", "")) else {}),
        }


def _site_model(paths: Sequence[Path], reading: Reading, is_overridden: bool) -> list[Document]:
    model: list[Document] = []
    read = {"lon", "lat", "depth", "name", "custom_site_id", "vs30Type", "ampcode", *VALUES}
    for path in paths:
        if path.suffix.lower() == ".xml":
            nodes = read_nrml(path, "siteModel", reading).only(("site",), ("name",)).children()
            model += (_from_node(node, reading) for node in nodes)
            if others := sorted({name for node in nodes for name in node.attributes} - read):
                reading.note(f"{path}: these columns are not used: {some(others, 10)}")
        else:
            table = site_table(path, reading, headless=True)
            model += _with_open_vs30s(table, reading) if is_overridden else _from_table(table, reading)
    if paths and not model:
        raise ValueError("the site model has no points. Add some")
    for point in model:
        if differing := sorted((point.keys() ^ model[0].keys()) - set(PLACE_KEYS)):
            raise ValueError(f"only some points of the site model give {some(differing)}. Give it for all")
    return model


def _listed(text: str) -> list[Document]:
    sites = []
    for site in filter(str.strip, text.split(",")):
        position = numbers(site)
        if len(position) not in (2, 3):
            raise ValueError(f"`{site.strip()}` is not a site. Write lon lat, with commas between sites")
        sites.append(dict(zip(PLACE_KEYS[1:], position, strict=False)))
    if not sites:
        raise ValueError(f"`{text[:60]}` gives no sites. Write lon lat, with commas between sites")
    return sites


def _associated(
    sites: list[Document], model: list[Document], near_km: float, reading: Reading
) -> list[Document]:
    here, there = (
        sphere.unit_vectors(*np.array([(point["lon"], point["lat"]) for point in points]).T)
        for points in (sites, model)
    )
    if len(here) * len(there) <= LARGEST_DENSE:
        closest = (here @ there.T).argmax(axis=1)
    else:
        from scipy.spatial import KDTree  # takes longer to import than a small search takes

        closest = KDTree(there).query(here)[1]
    distances_km = sphere.distance_km(here, there[closest])
    if far := int((distances_km > near_km).sum()):
        worst = sites[distances_km.argmax()]
        reading.warn(
            f"site_model_file: its nearest point is over {near_km:.3g} km from {counted(far, 'site')}, "
            f"and {distances_km.max():.3g} km from the one at {worst['lon']:g}, {worst['lat']:g}"
        )
    return [
        site | {key: value for key, value in model[index].items() if key not in PLACE_KEYS}
        for site, index in zip(sites, closest.tolist(), strict=True)
    ]


def _known(sites: list[Document]) -> list[Document]:
    """The sites without their blank values: NaN, -999 for a basin depth, a depth of 0 or an empty name."""
    blanks = {"z1pt0_m": UNKNOWN, "z2pt5_km": UNKNOWN, "depth_km": 0, "name": ""}
    # Only NaN differs from itself.
    return [
        {key: value for key, value in site.items() if blanks.get(key) != value == value} for site in sites
    ]
