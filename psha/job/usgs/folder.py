"""Translate the folder of a USGS model into the tables of a TOML job."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from psha.errors import InputError, some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.usgs import source_sets
from psha.job.usgs.coverage import cautions
from psha.job.usgs.elements import as_number, choice, read_xml
from psha.job.usgs.relations import Region, read_region
from psha.job.usgs.source_sets import Rules

CONFIG, RELATIONS = "config.json", "gmm.xml"
# Each folder, with the root element of its files and their reader.
FOLDERS = {
    "Grid": ("GridSourceSet", source_sets.grid),
    "Slab": ("GridSourceSet", source_sets.grid),
    "Fault": ("FaultSourceSet", source_sets.faults),
    "Interface": ("SubductionSourceSet", source_sets.faults),
    "Cluster": ("ClusterSourceSet", source_sets.clusters),
}
FLOATING = {"NSHM": "floating", "STRIKE_ONLY": "along-strike", "OFF": "whole"}
# The keys of config.json that are read or have no effect, and those that are supported at one value only.
KNOWN_KEYS = {
    *(f"model.{key}" for key in ("name", "surfaceSpacing", "ruptureFloating", "areaGridScaling")),
    *(f"hazard.{key}" for key in ("exceedanceModel", "gmmUncertainty", "imts", "customImls", "valueFormat")),
    *(f"performance.{key}" for key in ("collapseMfds", "systemPartition", "threadCount")),
}
FIXED_KEYS = {
    "model.ruptureVariability": False,
    "model.pointSourceType": "FINITE",
    "performance.optimizeGrids": True,
    "performance.smoothGrids": True,
}
IDLE_SECTIONS = ("output", "deagg", "rate")
TRUNCATIONS = {
    "TRUNCATION_3SIGMA_UPPER": {"truncation": 3, "truncation_sides": "upper"},
    "TRUNCATION_OFF": {},
}
USUAL_VS30, RETURN_PERIODS = 760, [475, 975, 2475]


def read_models(folders: Sequence[Path], reading: Reading) -> list[Document]:
    """Each model without its sites. Raises for anything that cannot be translated."""
    found = [_model(folder.absolute(), reading) for folder in folders]
    reading.stop_on_problems()
    regions = [list(model["hazard"]["max_distance_km"]) for model in found]
    every = [region for own in regions for region in own]
    reading.note(
        "the USGS's model has no tree of sources, only their mean, so it gives no fractiles of them. A site "
        f"with no Vs30 has {USUAL_VS30} m/s"
    )
    return [model | {"cautions": cautions(own, every)} for model, own in zip(found, regions, strict=True)]


@contextmanager
def _in_file(path: Path, reading: Reading) -> Iterator[None]:
    """Record an error as a problem of one file, and carry on."""
    try:
        yield
    except InputError as error:
        reading.problems += error.problems
    except ValueError as error:
        reading.problems += InputError.at(path, "", str(error)).problems


def _model(folder: Path, reading: Reading) -> Document:
    if not (folder / CONFIG).is_file():
        within = [f'"{one.parent.name}"' for one in sorted(folder.glob(f"*/{CONFIG}"))]
        cure = (
            f"Name the folder {some(within)} in it" if within else "Name a job, or the folder of a USGS model"
        )
        raise InputError.at(folder, "", f"this is a folder, not a file, and it holds no {CONFIG}. {cure}")
    config, hazard = _config(folder / CONFIG, reading), {}
    with _in_file(folder / CONFIG, reading):
        hazard = _hazard(config)
    regions: dict[str, Region] = {}
    sources = []
    for part in _source_folders(folder):
        with _in_file(part / RELATIONS, reading):
            region = read_region(part / RELATIONS, config.get("hazard.gmmUncertainty") is True, reading)
            if regions.setdefault(region.name, region) != region:
                raise ValueError(
                    f"another folder of {region.name} has other relations or another limit, which is not "
                    "supported"
                )
            sources += _sources(part, config, region, reading)
    if not (sources or reading.problems):
        raise InputError.at(folder, "", f"the model has no sources. They belong in {some(FOLDERS)}")
    return {
        "title": str(config.get("model.name", folder.name)),
        "hazard": hazard | {"max_distance_km": {name: region.limit_km for name, region in regions.items()}},
        "ground_motion": [entry for region in regions.values() for entry in region.relations],
        "sources": sources,
    }


def _source_folders(folder: Path) -> list[Path]:
    for other in sorted(folder.iterdir()):
        if other.name.lower() == "system":
            raise InputError.at(
                other,
                "",
                "this holds California's fault system, which psha does not read, and the hazard would be "
                "too low "
                "without it. Use a copy of the model without this folder: sites near California are then "
                "refused",
            )
        if (
            other.is_dir()
            and other.name not in FOLDERS
            and _xml_files(other)
            and not other.name.startswith(".")
        ):
            raise InputError.at(
                other, "", f"sources are read only from {some(FOLDERS)}, and these would be left out"
            )
    return [folder / name for name in FOLDERS if (folder / name).is_dir()]


def _xml_files(folder: Path) -> list[Path]:
    """Hidden files are the litter of other systems."""
    found = (path for path in folder.rglob("*") if path.suffix.lower() == ".xml" and path.name[0] != ".")
    return sorted(found, key=Path.as_posix)


def _sources(part: Path, config: dict[str, Any], region: Region, reading: Reading) -> list[Document]:
    tag, read = FOLDERS[part.name]
    rules, found = None, []
    with _in_file(own if (own := part / CONFIG).is_file() else part.parent / CONFIG, reading):
        config = config | (_config(own, reading) if own.is_file() else {})
        mesh_km = as_number(str(config.get("model.surfaceSpacing")), "model.surfaceSpacing")
        floating = choice(config, "model.ruptureFloating", FLOATING)
        rules = Rules(part.parent, mesh_km, floating, region.limit_km, part.name == "Slab")
    for path in (*_xml_files(part), *part.glob(f"*/**/{CONFIG}")):
        with _in_file(path, reading):
            if path.name in (RELATIONS, CONFIG) and path.parent != part:
                raise ValueError(f"settings for a part of {part.name} are not supported")
            if rules and path.name != RELATIONS:
                name = path.relative_to(part.parent).with_suffix("").as_posix()
                entry = read(read_xml(path, [tag], reading), rules, reading)
                found.append({"name": name, "tectonic_region": region.name, **entry})
    return found


def _config(path: Path, reading: Reading) -> dict[str, Any]:
    """The values by their dotted keys."""
    try:
        sections = json.loads(reading.text(path))
        config = {f"{name}.{key}": value for name, own in sections.items() for key, value in own.items()}
    except InputError:
        raise
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError.at(path, "", f"this is not JSON with a table for each section ({error})") from None
    for key, value in config.items():
        if (
            key not in KNOWN_KEYS
            and key.partition(".")[0] not in IDLE_SECTIONS
            and (key, value) not in FIXED_KEYS.items()
        ):
            raise InputError.at(
                path, key, f"{json.dumps(value)[:60]} could change the model, and is not supported"
            )
    return config


def _hazard(config: dict[str, Any]) -> Document:
    imts, levels = config.get("hazard.imts", ["PGA"]), config.get("hazard.customImls", {})
    if not (isinstance(imts, list) and isinstance(levels, dict)):
        raise ValueError("hazard.imts must be a list, and hazard.customImls a table by measure")
    return {
        "imts": [_measure(str(name)) for name in imts],
        "levels": {_measure(name): own for name, own in levels.items()},
        "return_periods": RETURN_PERIODS,
        **choice(config, "hazard.exceedanceModel", TRUNCATIONS),
        "reference_vs30": USUAL_VS30,
        # The model's own bins, meshes and limits define it, so little is left to audit.
        "audit": False,
    }


def _measure(name: str) -> str:
    """
    >>> _measure("SA0P2"), _measure("PGA")
    ('SA(0.2)', 'PGA')
    """
    return f"SA({name[2:].replace('P', '.')})" if name.startswith("SA") else name
