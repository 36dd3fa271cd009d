"""Hazard curves from elsewhere, read from a table as a result that has nothing but its mean curves."""

import json
from datetime import UTC, datetime

import numpy as np
import xarray as xr

from gmpe.imt import Floats, Imt
from psha.errors import InputError, some
from psha.files.netcdf import RESULT_CONTENT, RESULT_VERSION
from psha.files.reading import Reading
from psha.files.table import Table, read_table
from psha.hazard.curves import padded
from psha.results.design import GIVEN_CURVES
from psha.results.variables import variables
from psha.version import __version__

SYNONYMS = {
    "imt": ("measure", "intensity_measure", "im"),
    "level": ("iml", "level_g", "iml_g"),
    "annual_rate": ("rate", "annual_frequency", "afe", "mafe", "annual_rate_of_exceedance"),
    "stat": ("statistic",),
    "units": ("unit",),
}
SITE_VALUES = {"lon": (-360, 360), "lat": (-90, 90), "vs30": (10, 9000)}
# A rate may rise with the level by this share, which is rounding.
ROUNDING = 1e-6
# A motion this strong that is exceeded once in 10,000 years is in another unit.
HIGHEST_LIKELY_G = 20.0


def read_curves(reading: Reading) -> xr.Dataset:
    """The table has a row for each measure and level, in any order, and perhaps for each site."""
    table = read_table(reading, reading.file, ["imt", "level", "annual_rate"], (), SYNONYMS)
    imts, rates = table.imts(), table.numbers("annual_rate", 0)
    levels = table.numbers("level", 0, unit="g" if table.stated_unit("level") else None)
    site_values = {name: table.optional(name, *limits) for name, limits in SITE_VALUES.items()}
    names = _site_names(table, site_values)
    groups: dict[tuple[str, Imt], list[int]] = {}
    for row in np.flatnonzero(_used_rows(table, imts, reading) & (levels > 0)).tolist():
        groups.setdefault((names[row], imts[row]), []).append(row)
    if not groups:
        raise InputError.at(reading.file, "imt", "there is no mean curve of PGA or SA. Give those")
    sites = {name: k for k, name in enumerate(dict.fromkeys(name for name, _ in groups))}
    measures = sorted({imt for _, imt in groups})
    curves = {key: _curve(table, key, rows, levels, rates) for key, rows in groups.items()}
    nodes = max(2, *(curve.shape[1] for curve in curves.values()))
    dense = np.full((2, len(sites), len(measures), nodes), np.nan)
    for (name, imt), curve in curves.items():
        dense[:, sites[name], measures.index(imt)] = padded(curve, nodes)
    if np.any((dense[0] > HIGHEST_LIKELY_G) & (dense[1] > 1e-4)):
        reading.warn(f"levels over {HIGHEST_LIKELY_G:g} g are exceeded often. Levels are in g, not cm/s2")
    per_site = {name: _by_site(table, name, values, names, sites) for name, values in site_values.items()}
    coordinates = variables(
        measures,
        site=list(sites),
        lon=per_site["lon"],
        lat=per_site["lat"],
        imt=[str(imt) for imt in measures],
        imt_units=["g"] * len(measures),
    )
    data = variables(measures, dense_iml=dense[0], dense_rate_mean=dense[1], vs30=per_site["vs30"])
    return xr.Dataset(data, coordinates, _attributes(reading))


def _site_names(table: Table, site_values: dict[str, Floats]) -> list[str]:
    if "name" in table.columns:
        names = table.text("name")
        table.refuse_where("name", [not name for name in names], "the cell is empty. Name the site")
        return names
    # Without names, sites are told apart by their positions, and numbered.
    numbers: dict[str, int] = {}
    places = map(str, zip(site_values["lon"].tolist(), site_values["lat"].tolist(), strict=True))
    return [str(numbers.setdefault(place, len(numbers) + 1)) for place in places]


def _used_rows(table: Table, imts: list[Imt], reading: Reading) -> np.ndarray:
    """Which rows are of a mean curve of PGA or SA, as `psha export --table curves` marks them."""
    is_used = np.array([imt.in_spectrum for imt in imts])
    if others := [imt for imt in dict.fromkeys(imts) if not imt.in_spectrum]:
        reading.note(f"no code reads {some(others)}, which is left out")
    if "stat" in table.columns:
        is_used &= [cell.lower() == "mean" for cell in table.text("stat")]
    if "units" in table.columns:
        is_other = is_used & [cell.lower() not in ("", "g") for cell in table.text("units")]
        table.refuse_where("units", is_other, "this level is not in g. Convert it")
    return is_used


def _curve(table: Table, key: tuple[str, Imt], rows: list[int], levels: Floats, rates: Floats) -> Floats:
    """Rising levels and their rates, without the zero or level rates at the top, which have no slope."""
    order = np.array(rows)[np.lexsort((-rates[rows], levels[rows]))]
    x, y = levels[order], rates[order]
    is_repeat = np.append(False, np.diff(x) == 0)
    clashes = order[is_repeat & np.append(False, np.diff(y) != 0)].tolist()
    problem = "this level is listed twice, with different rates. If these are two sites, add a column site"
    table.refuse("level", dict.fromkeys(clashes, problem))
    rises = order[np.append(False, y[1:] > y[:-1] * (1 + ROUNDING))].tolist()
    problem = "the rate rises with the level here. Give the annual rate at which each level is exceeded"
    table.refuse("annual_rate", dict.fromkeys(rises, problem))
    is_kept = ~is_repeat & (y > 0)
    x, y = x[is_kept], np.minimum.accumulate(y[is_kept])
    count = int((y > y[-1]).sum()) + 1 if y.size else 0
    # A site that nothing reaches has no rate above zero, and so no design values.
    if count == 1:
        problem = f"{key[1]} at the site {key[0]!r} needs two levels or more, with different rates above zero"
        table.refuse("annual_rate", {int(order[0]): problem})
    return np.array([x[:count], y[:count]])


def _by_site(table: Table, name: str, values: Floats, names: list[str], sites: dict[str, int]) -> Floats:
    found = np.full(len(sites), np.nan)
    for row in np.flatnonzero(np.isfinite(values)).tolist():
        if (k := sites.get(names[row])) is not None:
            if np.isfinite(found[k]) and found[k] != values[row]:
                table.refuse(name, {row: f"an earlier row of this site has {found[k]:g}. Give one value"})
            found[k] = values[row]
    return found


def _attributes(reading: Reading) -> dict[str, object]:
    return {
        "title": reading.file.stem,
        "source": f"stochastic-psha {__version__}",
        "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} read from {reading.file.name}",
        "content": RESULT_CONTENT,
        "format_version": RESULT_VERSION,
        "psha_version": __version__,
        "curves": GIVEN_CURVES,
        "investigation_time": 1.0,
        "damping": 0.05,
        "component": "horizontal",
        "horizontal_component": "unspecified",
        "job_file": str(reading.file.absolute()),
        "input_files": json.dumps({str(path): f"sha256:{own}" for path, own in reading.hashes.items()}),
        "warnings": "\n".join(reading.warnings),
        "notes": "\n".join(reading.notes),
    }
