"""Deriving a relation to keep, and writing it in the forms that other programs read."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gmpe.coefficients import coefficients
from gmpe.imt import AVERAGE, PGA, PGV, USUAL_PERIODS_S, Floats, Imt
from gmpe.model import GroundMotionModel, Range
from gmpe.silva_form import COLUMNS
from gmpe.stochastic.relation import Derivation, StochasticRelation, derived_relation
from gmpe.stochastic.time_series import TimeSeries
from psha.errors import InputError
from psha.files.document import Document
from psha.files.netcdf import created
from psha.files.reading import Reading
from psha.files.writing import write_csv
from psha.job.relations.common import FURTHER_MODIFIER_KEYS, MODIFIER_KEYS
from psha.job.relations.saved import Derived
from psha.job.relations.stochastic import resolve
from psha.studies.relations.standalone import KEY, build
from psha.studies.relations.tabulation import Tabulation

# Wider than most models' valid range, so that a saved table serves the jobs that its model would.
USUAL_MAGNITUDES, USUAL_FARTHEST_KM = Range(3, 9), 2000.0


def derivable_relation(
    entry: Document, reading: Reading, imts: Sequence[str], damping: float, component: str
) -> tuple[StochasticRelation | Tabulation, list[Imt]]:
    """The relation and its measures: by default the usual ones that it gives, or for a fit the paper's."""
    is_adjusted = entry.get("model") == "hybrid" or entry.get("vs_kappa", "none") != "none"
    if not (is_adjusted or entry.get("model") == "stochastic"):
        problem = (
            "only a stochastic model, a hybrid or a relation with vs_kappa is derived. Name a preset, or set "
            'model = "stochastic"'
        )
        raise InputError.at(reading.file, "", problem)
    built = build(entry, reading, imts, damping, component)
    relation: StochasticRelation | Tabulation
    if isinstance(built, StochasticRelation):
        relation = built
    elif is_adjusted or entry.keys() & set(FURTHER_MODIFIER_KEYS):
        relation = _tabulation(built, reading)
    else:
        problem = (
            f"a relation is saved without its modifiers ({', '.join(MODIFIER_KEYS)}). "
            "Give them in the job's entry that names the saved file"
        )
        raise InputError.at(reading.file, KEY, problem)
    if imts:
        return relation, [Imt.parse(name) for name in imts]
    usual = [PGA, PGV, *(Imt("SA", float(period)) for period in USUAL_PERIODS_S)]
    if relation.form == "silva":
        usual = sorted(coefficients("silva2003.csv", table="3a"))
    if isinstance(relation, StochasticRelation):
        usual = list(filter(relation.sigma.gives, usual))
    given = [str(imt) for imt in usual if relation.declared.gives(imt)]
    return derivable_relation(entry, reading, given or ["PGA"], damping, component)


def _tabulation(relation: GroundMotionModel, reading: Reading) -> Tabulation:
    declared = relation.declaration
    if len(relation.mixture) > 1 or AVERAGE in declared.peaks or "vs30" in declared.inputs:
        problem = (
            "a saved table has no place for sigma_mixture, AvgSA or a modifier that reads Vs30. Give those "
            "in the job's entry that names the saved file"
        )
        raise InputError.at(reading.file, KEY, problem)
    tabulation = Tabulation(relation)
    for _, caution in tabulation.declared.cautions[len(declared.cautions) :]:
        reading.warn(f"{KEY}: {caution}")
    return tabulation


def derive(
    entry: Document,
    reading: Reading,
    relation: StochasticRelation | Tabulation,
    imts: list[Imt],
    magnitudes: Range | None = None,
    farthest_km: float | None = None,
) -> Derived:
    own, is_stochastic = relation.declared, isinstance(relation, StochasticRelation)
    # Time series of great, distant earthquakes are long, so they are made only where the model holds.
    wide = not (
        isinstance(relation, StochasticRelation) and isinstance(relation.simulation.method, TimeSeries)
    )
    if magnitudes is None:
        limits = [*own.magnitudes, *(USUAL_MAGNITUDES if wide else ())]
        magnitudes = Range(max(min(limits), 0), min(max(limits), 10))
    farthest_km = farthest_km or max(own.distances_km.high, USUAL_FARTHEST_KM if wide else 0)
    arrays = relation.derive(imts, magnitudes, farthest_km)
    if relation.form == "table":
        arrays |= _table_misfit(relation, imts, arrays)
    resolved = resolve(entry, KEY, reading) if is_stochastic else None
    return Derived(own, imts, arrays, resolved.entry() if resolved else entry)


def _table_misfit(
    relation: StochasticRelation | Tabulation, imts: list[Imt], arrays: Derivation
) -> Derivation:
    """The table against new simulations, spread over the part of it where the model holds."""
    own = relation.declared
    mags = _between(arrays["magnitude"], own.magnitudes, 3)
    distances_km = _between(arrays["distance"], own.distances_km, 7)
    if isinstance(relation, Tabulation):
        simulated = np.array([motion.ln_median for motion in relation.motions(imts, mags, distances_km)])
    else:
        simulated = relation.summarise(relation.simulation, imts, mags, distances_km)[0]
    table, scenarios = derived_relation(own, imts, arrays), {"mag": mags[:, None], own.distance: distances_km}
    misfit = np.array([motion.ln_median for motion in table.motions(imts, scenarios)]) - simulated
    return {
        "misfit_rms": np.sqrt(np.mean(misfit**2, axis=(1, 2))),
        "misfit_max": np.abs(misfit).max(axis=(1, 2)),
    }


def _between(axis: Floats, valid: Range, count: int) -> Floats:
    """Values that are spread over the valid part of an axis, and mostly fall between its nodes."""
    first, last = np.interp(valid, axis, np.arange(len(axis)))
    return np.interp(first + (last - first) * np.linspace(0.07, 0.93, count), np.arange(len(axis)), axis)


def write_coefficients(imts: Sequence[Imt], fit: Derivation, path: Path) -> None:
    names = [*COLUMNS[:-2], "sigma_total", *COLUMNS[-2:]]
    write_csv(path, ["imt", *names], ([imt, *(fit[name][i] for name in names)] for i, imt in enumerate(imts)))


def write_openquake_table(derived: Derived, path: Path) -> None:
    """The HDF5 layout of OpenQuake's GMPETable, with each array on (distance, period, magnitude).

    OpenQuake interpolates the median itself in distance, so the distances are close together.
    """
    model, arrays = derived.relation(), derived.arrays
    own = model.declaration
    mags = arrays.get("magnitude", np.linspace(*own.magnitudes, 81))
    distances_km = arrays.get("distance", np.geomspace(3, own.distances_km.high + 3, 200) - 3)
    spectral = sorted(imt for imt in derived.imts if imt.kind == "SA")
    measures = {imt.kind: [imt] for imt in derived.imts if imt in (PGA, PGV)} | (
        {"SA": spectral} if spectral else {}
    )
    with created(path, "HDF5") as file:
        for name, size in (
            ("distance", len(distances_km)),
            ("one", 1),
            ("period", len(spectral) or 1),
            ("magnitude", len(mags)),
        ):
            file.createDimension(name, size)
        file.createVariable("Mw", "f8", "magnitude")[:] = mags
        distances = file.createVariable("Distances", "f8", ("distance", "one", "magnitude"))
        distances[:], distances.metric = np.tile(distances_km[:, None, None], len(mags)), own.distance
        groups = file.createGroup("IMLs"), file.createGroup("Total")
        for name, imts in measures.items():
            dimensions = "distance", "period" if name == "SA" else "one", "magnitude"
            for group, values in zip(groups, _tabulated(model, imts, mags, distances_km), strict=True):
                group.createVariable(name, "f8", dimensions)[:] = values
                if name == "SA":
                    group.createVariable("T", "f8", "period")[:] = [imt.period_s for imt in imts]


def _tabulated(
    model: GroundMotionModel, imts: list[Imt], mags: Floats, distances_km: Floats
) -> tuple[Floats, Floats]:
    scenarios = {"mag": mags, model.declaration.distance: distances_km[:, None]}
    ln_median, sigma = np.stack(model.motions(imts, scenarios), axis=2)
    return np.exp(ln_median), sigma
