"""`model = "table"`: a relation given as a CSV table or as one of OpenQuake's HDF5 tables."""

from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from gmpe import tabulated
from gmpe.equations import ln_psv_to_g
from gmpe.imt import PGV, Floats, Imt
from gmpe.model import Component, Declaration, Distance, GroundMotionModel, Range, peaks_of, periods_of
from psha.errors import InputError, some
from psha.files.netcdf import opened
from psha.files.reading import Reading
from psha.files.table import read_table
from psha.job.document import Document
from psha.job.request import Measures
from psha.job.schema import Damping, Pair, Positive, validate
from psha.relations.common import LABEL_KEYS, LARGEST_SIGMA, Entry

HIGHEST_MEDIAN_G = 50.0
# PGV over the peak of the 5% damped pseudo-velocity spectrum. Published relations give about 0.6.
PLAUSIBLE_PGV_RATIO = Range(0.15, 2.5)


class TableEntry(Entry):
    file: str
    interpolation: Literal["log", "linear"] | None = None
    component: Component = "horizontal"
    damping: Damping = 0.05
    magnitude_scale: Literal["Mw", "MN", "mb", "ML", "Ms"] = "Mw"
    site_condition: str = "the table's own site condition"
    vs30_range: Pair[Positive] | None = None


class Grid(NamedTuple):
    """Medians, and sigmas if there are any, on (measure, magnitude, distance)."""

    metric: Distance
    imts: list[Imt]
    magnitudes: Floats
    distances_km: Floats
    median: Floats
    sigma: Floats | None


def read_tabulated(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    given = validate(TableEntry, entry, key, reading, LABEL_KEYS)
    if given is None:
        return None
    path = reading.path(given.file)
    hdf5 = path.suffix.lower() in (".hdf5", ".h5", ".hdf")
    grid = reading.once(("table", path), lambda: (_from_hdf5 if hdf5 else _from_csv)(path, reading))
    if grid.sigma is None and not (
        given.sigma and all(map(given.sigma.gives, measures.imts if measures else ()))
    ):
        raise ValueError(
            f"{path} has no sigma. Add it to the table, or give the entry a sigma for every measure"
        )
    if not np.all(grid.median > 0):
        raise InputError.at(
            path, "", "a median is missing, zero or negative. Give motions in g or cm/s, not their logs"
        )
    # A point source may well pass the limit at a kilometre or two.
    away = grid.median[[imt.unit == "g" for imt in grid.imts]][..., grid.distances_km >= 10]
    highest_g = away.max(initial=0)
    if highest_g > HIGHEST_MEDIAN_G:
        raise InputError.at(path, "", f"medians reach {highest_g:.4g} g. Give accelerations in g, not cm/s2")
    declared = Declaration(
        reference=f"the table {path.name}",
        distance=grid.metric,
        magnitude_scale=given.magnitude_scale,
        component=given.component,
        site_condition=given.site_condition,
        magnitudes=Range(float(grid.magnitudes[0]), float(grid.magnitudes[-1])),
        distances_km=Range(float(grid.distances_km[0]), float(grid.distances_km[-1])),
        vs30=Range(*sorted(given.vs30_range)) if given.vs30_range else None,
        peaks=peaks_of(grid.imts),
        periods_s=periods_of(grid.imts),
        damping=given.damping,
        outside_magnitudes=tabulated.OUTSIDE_MAGNITUDES,
        outside_distances=tabulated.OUTSIDE_DISTANCES,
        magnitude_steps=(float(grid.magnitudes[-1]),),
        distance_steps_km=(float(grid.distances_km[0]), float(grid.distances_km[-1])),
    )
    sigma = np.zeros_like(grid.median) if grid.sigma is None else grid.sigma
    interpolation = given.interpolation or ("linear" if hdf5 else "log")
    axes = tuple(grid.imts), grid.magnitudes, grid.distances_km
    table = tabulated.Tabulated(declared, *axes, np.log(grid.median), sigma, interpolation)
    relation = given.applied_to(table, measures)
    if measures and PGV in measures.imts and given.damping == 0.05 and (ratio := _pgv_ratio(grid)):
        factor = np.exp(given.median_factor(PGV)) if given.median_factor else 1.0
        low, high = PLAUSIBLE_PGV_RATIO
        if not (low <= ratio <= high or low <= ratio * factor <= high):
            reading.warn(
                f"{path}: PGV is {ratio:.2g} times the peak of the table's own pseudo-velocity spectrum, "
                "where about 0.6 is usual. It is read as cm/s, and SA as g. Check the units, and correct "
                "them in the table or with median_factor"
            )
    return relation


def _pgv_ratio(grid: Grid) -> float | None:
    """The table's median of PGV / max(SA g T / 2 pi), if its periods span 0.2 to 1 s and so near the peak."""
    medians, periods_s = dict(zip(grid.imts, grid.median, strict=True)), periods_of(grid.imts)
    if PGV not in medians or not (periods_s and periods_s.covers(0.2, 1)):
        return None
    psv_cm_s = [
        median / np.exp(ln_psv_to_g({"period_s": imt.period_s}))
        for imt, median in medians.items()
        if imt.kind == "SA"
    ]
    return float(np.median(medians[PGV] / np.max(psv_cm_s, axis=0)))


def _from_csv(path: Path, reading: Reading) -> Grid:
    table = read_table(reading, path, ("imt", "mag", "median"))
    metrics = [metric for metric in get_args(Distance) if metric in table.columns]
    if len(metrics) != 1:
        problem = (
            f"the table has {len(metrics)} distance columns. Give one of {', '.join(get_args(Distance))}"
        )
        raise InputError.at(path, "header", problem)
    if others := table.others(("imt", "mag", "median", "sigma", *metrics)):
        reading.note(f"{path}: these columns are not used: {some(others, 10)}")
    row_imts = table.imts()
    imts = sorted(set(row_imts))
    magnitudes, i = np.unique(table.numbers("mag", 0, 10), return_inverse=True)
    distances_km, j = np.unique(table.numbers(metrics[0], 0, 25_000), return_inverse=True)
    shape = len(imts), len(magnitudes), len(distances_km)
    cells = np.ravel_multi_index(([imts.index(imt) for imt in row_imts], i, j), shape)
    present, first_rows = np.unique(cells, return_index=True)
    repeats = np.setdiff1d(np.arange(len(cells)), first_rows)
    table.refuse(
        "imt",
        dict.fromkeys(repeats.tolist(), "an earlier row has this measure, magnitude and distance. Keep one"),
    )
    if len(present) < np.prod(shape):
        k, i, j = np.unravel_index(np.setdiff1d(np.arange(len(present) + 1), present)[0], shape)
        problem = (
            f"there is no row for {imts[k]} at M {magnitudes[i]:g} and {distances_km[j]:g} km. "
            "Give a full grid"
        )
        raise InputError.at(path, "", problem)
    sigma = (
        table.numbers("sigma", 0, LARGEST_SIGMA)[first_rows].reshape(shape)
        if "sigma" in table.columns
        else None
    )
    return Grid(
        metrics[0], imts, magnitudes, distances_km, table.numbers("median")[first_rows].reshape(shape), sigma
    )


def _from_hdf5(path: Path, reading: Reading) -> Grid:
    """Each array is on (distance, period, magnitude), medians under IMLs and sigmas under Total."""
    with opened(path, reading, "an OpenQuake ground-motion table") as file:
        if "Amplification" in file.groups:
            raise InputError.at(
                path, "", "the table's Amplification group is not supported. Use a table without one"
            )
        metric, distances = file["Distances"].metric, _decimal(file["Distances"])[:, 0]
        if metric not in get_args(Distance):
            raise InputError.at(
                path, "", f"the distance {metric} is not supported. Use {some(get_args(Distance), 4)}"
            )
        if np.any(distances != distances[:, :1]):
            raise InputError.at(
                path, "", "distances that differ by magnitude are not supported. Use one set for all"
            )
        median = _by_measure(file["IMLs"])
        sigma = _by_measure(file["Total"]) if "Total" in file.groups else None
        sigmas = np.array([sigma[imt] for imt in median]) if sigma else None
        return Grid(
            metric, list(median), _decimal(file["Mw"]), distances[:, 0], np.array([*median.values()]), sigmas
        )


def _by_measure(group: Any) -> dict[Imt, Floats]:
    tables = {
        Imt(name): group[name][:][:, 0].T.astype(float)
        for name in ("PGA", "PGV", "PGD")
        if name in group.variables
    }
    if "SA" in group.variables:
        spectra = np.moveaxis(group["SA"][:].astype(float), 0, 2)
        tables |= {
            Imt("SA", float(period)): table
            for period, table in zip(_decimal(group["T"]), spectra, strict=True)
        }
    return tables


def _decimal(variable: Any) -> Floats:
    """The numbers as they were typed: 0.2 rather than the 0.20000000298 that single precision holds."""
    return np.asarray(variable[:]).astype(str).astype(float)
