"""Translate the keys of an OpenQuake `job.ini` into the tables of a TOML job."""

import ast
import configparser
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from psha.errors import InputError, nearest, some
from psha.files.document import Document
from psha.files.reading import LARGEST_TOML_BYTES, Reading
from psha.job.openquake import keys
from psha.job.openquake.disaggregation import read_disaggregation
from psha.job.openquake.limits import read_limits
from psha.job.openquake.nrml import boolean, literal, number, numbers, tidy, words
from psha.job.openquake.other_site_values import other_site_values
from psha.job.openquake.relations import ground_motion
from psha.job.openquake.site_changes import with_amplification, with_vs30s
from psha.job.openquake.sites import Sites, is_measured, read_sites
from psha.job.openquake.source_model import Options
from psha.job.openquake.source_tree import read_sources
from psha.job.sites.tables import UNKNOWN
from psha.job.sources.rupture_keys import ANY_SCALE

MODES = ("classical", "disaggregation")
MOST_LEVELS = 10_000
REQV_EXAMPLE = '{"Active Shallow Crust": "lookup.hdf5"}'
# OpenQuake's rupture_mesh_spacing where a job gives none.
USUAL_MESH_KM = 5.0

# OpenQuake's names for the relations that read another magnitude than Mw.
NOT_MOMENT = re.compile("Mblg|TusaLanger")


def read_job_ini(reading: Reading) -> Document:
    """The job as the tables that a TOML file would hold. Raises for anything that cannot be translated."""
    values = _values(reading)
    mode = values.get("calculation_mode", "classical").lower()
    if mode == "preclassical":
        reading.warn(
            "calculation_mode: preclassical only prepares OpenQuake's run. Here the hazard is computed"
        )
        mode = "classical"
    if mode not in MODES:
        reading.refuse("calculation_mode", f"{mode} is not supported. Only {' and '.join(MODES)} are")

    def read(key: str, convert: Callable[[str], Any]) -> Any:
        with reading.at(key):
            return convert(values[key]) if values.get(key) else None
        return None

    if read("use_rates", boolean):
        reading.warn(
            "use_rates: OpenQuake's mean curve is then the probability at the mean rate. That is rate_mean "
            "here, and poe_mean is lower where probabilities are large"
        )
    years, levels = read("investigation_time", number), read("intensity_measure_types_and_levels", _levels)
    mesh_km = (
        read("complex_fault_mesh_spacing", number) or read("rupture_mesh_spacing", number) or USUAL_MESH_KM
    )
    options = Options(
        read("width_of_mfd_bin", number),
        years,
        read("source_nodes", words) or (),
        mesh_km,
        tuple(read("source_id", words) or ()),
        read("discard_trts", lambda text: [one.strip() for one in text.split(",")]) or (),
        _reqv_regions(values, reading),
        read("reqv_ignore_sources", words) or (),
        bool(read("shift_hypo", boolean)),
        bool(read("infer_occur_rates", boolean)),
    )
    if levels and values.get("amplification_csv") and (on_soil := read("soil_intensities", numbers)):
        levels = dict.fromkeys(levels, on_soil)
    sources = read_sources(values, options, reading)
    idle = keys.WITHOUT_EFFECT | (keys.DISAGGREGATION if mode == "classical" else set())
    if any("placement_mesh_km" in source for source in sources.entries):
        idle -= {
            "complex_fault_mesh_spacing" if "complex_fault_mesh_spacing" in values else "rupture_mesh_spacing"
        }
    _sort_keys(values, idle, reading)
    regions = list(dict.fromkeys(source["tectonic_region"] for source in sources.entries))
    sites = read_sites(values, reading)
    references = {
        "vs30": read("reference_vs30_value", number),
        "vs30_measured": read("reference_vs30_type", is_measured),
        "z1pt0_m": read("reference_depth_to_1pt0km_per_sec", _basin_depth),
        "z2pt5_km": read("reference_depth_to_2pt5km_per_sec", _basin_depth),
        "backarc": read("reference_backarc", boolean),
        "xvf_km": read("xvf", number),
    }
    hazard = {
        "imts": list(levels) if levels else read("intensity_measure_types", words),
        "levels": levels,
        "investigation_time": years,
        "poes": read("poes", numbers),
        "quantiles": read("quantiles", numbers),
        "quantile_method": "interpolated",
        "truncation": read("truncation_level", number),
        **read_limits(values, regions, sources.magnitudes[1], reading),
        # A site model's -999 leaves a basin depth to the relation, so no reference may stand in for it.
        **{f"reference_{key}": value for key, value in references.items() if key not in sites.own},
        "seed": read("random_seed", lambda text: int(number(text))),
    }
    disaggregation = None
    if mode == "disaggregation":
        disaggregation, asked = read_disaggregation(read, hazard, sources.magnitudes, reading)
        hazard |= asked
    if references["backarc"] and "backarc" not in sites.own:
        reading.warn(
            "reference_backarc: OpenQuake 3.26 has no such key, ignores it, and puts the sites in the "
            "forearc. Here they are in the backarc. A backarc column in a site_model_file means the same "
            "to both programs"
        )
    if hazard["quantiles"] and values.get("collapse_gsim_logic_tree", "").lower() not in keys.SWITCHED_OFF:
        reading.warn(
            "collapse_gsim_logic_tree: OpenQuake then averages those relations before it takes quantiles, "
            "which narrows them, at times severalfold. Here the quantiles are of the whole tree"
        )
    relations = ground_motion(values, regions, hazard["imts"] or [], reading)
    if least_km := read("minimum_distance", number):
        relations = [entry | {"min_distance_km": least_km} for entry in relations]
    if any(entry["model"] == "openquake" for entry in relations) and not reading.problems:
        with reading.at("site_model_file"):
            if others := other_site_values(values, reading):
                relations = [
                    one | {"site_values": others} if one["model"] == "openquake" else one for one in relations
                ]
                reading.note(f"OpenQuake's own relations are given these site values: {some(others, 10)}")
    sites = _changed_sites(sites, values, references["vs30"], hazard["imts"] or [], reading)
    document = {
        "title": values.get("description"),
        "sites": sites.value,
        "hazard": {key: value for key, value in hazard.items() if value is not None},
        "disaggregation": disaggregation,
        "ground_motion": relations,
        "source_models": sources.models if len(sources.models) > 1 else None,
        "sources": _on_scales_of(relations, sources.entries, reading),
    }
    reading.stop_on_problems()
    return {key: value for key, value in document.items() if value is not None}


def _on_scales_of(relations: list[Document], sources: list[Document], reading: Reading) -> list[Document]:
    """Mark the sources whose relations read mbLg or ML as being on that scale, since NRML states no scale."""
    scales: dict[str | None, set[bool]] = {}
    for entry in relations:
        scales.setdefault(entry.get("tectonic_region"), set()).add(
            bool(NOT_MOMENT.search(entry.get("gsim") or entry["model"]))
        )
    for region in (region for region, own in scales.items() if len(own) > 1):
        reading.warn(
            f"{region or 'ground_motion'}: some relations read mbLg or ML, and others Mw. As in OpenQuake, "
            "all are given the same magnitudes"
        )
    return [
        source | {"magnitude_scale": ANY_SCALE}
        if True in scales.get(source["tectonic_region"], scales.get(None, ()))
        else source
        for source in sources
    ]


def _values(reading: Reading) -> dict[str, str]:
    """The value of every key, from any section. A key may be repeated only with the same value."""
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
        parser.read_string(reading.text(reading.file, LARGEST_TOML_BYTES), reading.file.name)
    except configparser.Error as error:
        raise InputError.at(
            reading.file, "", f"{' '.join(error.message.split())}. Correct the INI syntax"
        ) from None
    values: dict[str, str] = {}
    for key, lines in given:
        # A relation's arguments are TOML, whose line ends count.
        value = ("\n" if key == "gsim" else " ").join(lines).replace("\N{NO-BREAK SPACE}", " ").strip()
        value = quoted[2] if (quoted := re.fullmatch(r"""(["'])([^"']*)\1""", value)) else value
        if values.setdefault(key, value) != value and key not in keys.WITHOUT_EFFECT:
            reading.refuse(key, f"this key is given twice, as `{values[key]}` and `{value}`. Keep one")
    return values


def _sort_keys(values: dict[str, str], without_effect: frozenset[str], reading: Reading) -> None:
    accepted = keys.READ | keys.DISAGGREGATION | keys.WITHOUT_EFFECT
    if idle := sorted(values.keys() & without_effect):
        reading.note(
            "these keys steer only OpenQuake's output, speed or approximations, and are not used: "
            f"{', '.join(idle)}"
        )
    for key, value in values.items():
        if key in accepted or _is_reqv(key, value):
            continue
        if key in keys.UNSUPPORTED or key.endswith(keys.FILE_ENDINGS):
            if value.lower() not in keys.SWITCHED_OFF:
                reading.refuse(
                    key, f"`{value[:60]}` would change the model, and {key} is not supported yet. Remove it"
                )
        else:
            meant = nearest(key, accepted | keys.UNSUPPORTED)
            hint = f". Did you mean {meant}?" if meant else ""
            reading.warn(
                f"{key} is not a key of OpenQuake's classical calculation, "
                f"and is ignored as it is there{hint}"
            )


def _reqv_regions(values: dict[str, str], reading: Reading) -> list[str]:
    """The regions that have a table of equivalent distances, in small letters."""
    regions = [key for key, value in values.items() if _is_reqv(key, value)]
    with reading.at("reqv_file"):
        if not isinstance(table := literal(values.get("reqv_file") or "{}", REQV_EXAMPLE), dict):
            raise ValueError(f"this is not a table of regions. Write, for example, {REQV_EXAMPLE}")
        regions += [str(region).lower() for region in table]
    if regions:
        reading.warn(
            f"reqv: as in OpenQuake 3.26, the zones and point sources in {some(regions)} have point "
            "ruptures at their mean depth, and the tables of equivalent distances are not read. Finite "
            "ruptures would give more hazard: remove reqv to have them"
        )
    return regions


def _is_reqv(key: str, value: str) -> bool:
    """OpenQuake takes any other line that names such a file for a region's table of equivalent distances."""
    return value.endswith(".hdf5") and key not in keys.READ and not key.endswith(keys.FILE_ENDINGS)


def _changed_sites(
    sites: Sites, values: dict[str, str], vs30: float | None, imts: list[str], reading: Reading
) -> Sites:
    if not isinstance(listed := sites.value, list):
        return sites
    with reading.at("override_vs30"):
        if vs30s := numbers(values.get("override_vs30", "")):
            listed = with_vs30s(listed, vs30s, vs30, reading)
    with reading.at("amplification_csv"):
        if values.get("amplification_method", "kernel") not in ("kernel", "convolution"):
            reading.refuse(
                "amplification_method", "this method is not known. Choose from: convolution, kernel"
            )
        if name := values.get("amplification_csv"):
            listed = with_amplification(listed, reading.path(name), imts, reading)
    return sites._replace(value=[{key: site[key] for key in site if key != "ampcode"} for site in listed])


def _basin_depth(text: str) -> float | None:
    return None if number(text) == UNKNOWN else number(text)


def _levels(text: str) -> dict[str, Any]:
    """The levels of each measure, from a Python dictionary that is parsed and never executed."""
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
    return list(map(tidy, (np.geomspace if node.func.id == "logscale" else np.linspace)(low, high, count)))
