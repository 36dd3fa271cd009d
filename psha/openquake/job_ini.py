"""The `job.ini` itself."""

import ast
import configparser
from collections.abc import Callable
from typing import Any

import numpy as np

from psha.errors import InputError, nearest
from psha.files.reading import Reading
from psha.job.document import Document
from psha.openquake import keys
from psha.openquake.logic_trees import ground_motion, source_models
from psha.openquake.nrml import number, numbers

MOST_LEVELS = 10_000


def read_job_ini(reading: Reading) -> Document:
    """The job as the tables that a TOML file would hold. Raises for anything that cannot be translated."""
    values = _values(reading)
    _sort_keys(values, reading)

    def read(key: str, convert: Callable[[str], Any]) -> Any:
        with reading.at(key):
            return convert(values[key]) if values.get(key) else None
        return None

    if (mode := values.get("calculation_mode", "classical")) != "classical":
        reading.fault("calculation_mode", f"{mode} is not supported. Only classical is")
    levels = read("intensity_measure_types_and_levels", _levels)
    hazard = {
        "imts": list(levels)
        if levels
        else read("intensity_measure_types", lambda text: text.replace(",", " ").split()),
        "levels": levels,
        "investigation_time": read("investigation_time", number),
        "poes": read("poes", numbers),
        "quantiles": read("quantiles", numbers),
        "quantile_method": "interpolated",
        "truncation": read("truncation_level", number),
        "max_distance_km": read("maximum_distance", _distance_limit),
        "reference_vs30": read("reference_vs30_value", number),
        "seed": read("random_seed", lambda text: int(number(text))),
    }
    if values.get("sites") and values.get("sites_csv"):
        reading.fault("sites_csv", "sites and sites_csv are both given. Keep one of them")
    sources, models = source_models(values, read("width_of_mfd_bin", number), reading)
    document = {
        "title": values.get("description"),
        "sites": values.get("sites_csv") or read("sites", _sites),
        "hazard": {key: value for key, value in hazard.items() if value is not None},
        "sources": sources,
        "source_models": models if len(models) > 1 else None,
        "ground_motion": ground_motion(
            values, list(dict.fromkeys(source["tectonic_region"] for source in sources)), reading
        ),
    }
    reading.stop_on_faults()
    return {key: value for key, value in document.items() if value is not None}


def _values(reading: Reading) -> dict[str, str]:
    """Every key, whatever its section. A repeat is allowed where it says the same."""
    given: list[tuple[str, list[str]]] = []

    class Recording(dict[str, Any]):
        # configparser stores each value first as the list of its lines, and forgets a repeated one.
        def __setitem__(self, key: str, value: Any) -> None:
            if isinstance(value, list):
                given.append((keys.OLD_SPELLINGS.get(key, key), value))
            super().__setitem__(key, value)

    try:
        parser = configparser.ConfigParser(
            dict_type=Recording, strict=False, interpolation=None, inline_comment_prefixes=("#",)
        )
        parser.read_string(reading.text(reading.file), reading.file.name)
    except configparser.Error as error:
        raise InputError.at(
            reading.file, "", f"{' '.join(error.message.split())}. Correct the INI syntax"
        ) from None
    values: dict[str, str] = {}
    for key, lines in given:
        value = " ".join(lines).strip()
        if values.setdefault(key, value) != value and key not in keys.WITHOUT_EFFECT:
            reading.fault(key, f"this key is given twice, as `{values[key]}` and `{value}`. Keep one")
    return values


def _sort_keys(values: dict[str, str], reading: Reading) -> None:
    if idle := sorted(values.keys() & keys.WITHOUT_EFFECT):
        reading.note(
            "these keys steer only OpenQuake's output, speed or approximations, and are not used: "
            f"{', '.join(idle)}"
        )
    for key, value in values.items():
        if key in keys.READ or key in keys.WITHOUT_EFFECT:
            continue
        if key in keys.UNSUPPORTED or key.endswith(keys.FILE_ENDINGS):
            if value.lower() not in keys.SWITCHED_OFF:
                reading.fault(
                    key, f"`{value[:60]}` would change the model, and {key} is not supported yet. Remove it"
                )
        else:
            meant = nearest(key, keys.READ | keys.UNSUPPORTED | keys.WITHOUT_EFFECT)
            hint = f". Did you mean {meant}?" if meant else ""
            reading.warn(
                f"{key} is not a key of OpenQuake's classical calculation, "
                f"and is ignored as it is there{hint}"
            )


def _distance_limit(text: str) -> float:
    if text.startswith(("{", "[")):
        raise ValueError("a limit by region or magnitude is not supported yet. Give one number")
    return number(text)


def _sites(text: str) -> list[Document]:
    sites = []
    for site in filter(str.strip, text.split(",")):
        lon, *rest = numbers(site)
        if len(rest) not in (1, 2):
            raise ValueError(f"`{site.strip()}` is not a site. Write lon lat, with commas between sites")
        if any(rest[1:]):
            raise ValueError(f"`{site.strip()}` has a depth, which is not supported yet. Remove it")
        sites.append({"lon": lon, "lat": rest[0]})
    return sites


def _levels(text: str) -> dict[str, Any]:
    """A Python dictionary, which is parsed and never run."""
    try:
        table = ast.parse(text, mode="eval").body
        if isinstance(table, ast.Dict):
            return {
                str(ast.literal_eval(key or "")): _level_list(value)
                for key, value in zip(table.keys, table.values, strict=True)
            }
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    raise ValueError(
        f"`{text[:60]}` cannot be read. Write, for example, "
        f'{{"PGA": [0.1, 0.2], "SA(1.0)": logscale(0.01, 2, 20)}}'
    )


def _level_list(node: ast.expr) -> Any:
    if not (
        isinstance(node, ast.Call)
        and isinstance(node.func, ast.Name)
        and node.func.id in ("logscale", "linscale")
    ):
        return ast.literal_eval(node)
    low, high, count = map(ast.literal_eval, node.args)
    if not (0 < low < high and 1 < count <= MOST_LEVELS):
        raise ValueError
    return (np.geomspace if node.func.id == "logscale" else np.linspace)(low, high, count).tolist()
