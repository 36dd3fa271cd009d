"""An entry's relation with the modifiers that its keys ask for, checked before anything is computed."""

import math
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gmpe import nrcan15
from gmpe.imt import AVERAGE, PGA, PGV, Imt
from gmpe.inputs import INPUTS
from gmpe.model import GroundMotionModel, Motion
from gmpe.modifiers import ByMeasure, ScaledMedian, ScaledSigma, WithSigma, directivity
from gmpe.modifiers.average import Averaged, spectrum_at
from gmpe.modifiers.damping import Damped
from gmpe.modifiers.distance_floor import DistanceFloor
from gmpe.modifiers.geometric_mean import CONVERTIBLE, GeometricMean
from gmpe.modifiers.median_shift import ShiftedMedian
from gmpe.modifiers.single_station import BRANCH_QUANTILES, SingleStation
from gmpe.modifiers.tau_phi import (
    AddedSigma,
    ByMagnitude,
    Change,
    ChangedTauPhi,
    DividedSigma,
    FixedEventTerm,
)
from gmpe.modifiers.vertical import Vertical
from gmpe.soil_terms import REFERENCE_VS30
from psha.errors import some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.job.relations.modifier_keys import Adjustments, AverageSaKeys, FurtherAdjustments, Modifiers
from psha.job.relations.own import Checked
from psha.job.tables.request import Measures

# A relation for rock this stiff is near enough to the B/C boundary, as it is in OpenQuake.
HIGHEST_REFERENCE_VS30 = 820.0
# Reads the rest of an entry, for these measures.
BaseReader = Callable[[Document, Measures | None], GroundMotionModel | None]


def read_modified(
    keys: Document,
    rest: Document,
    read_base: BaseReader,
    key: str,
    reading: Reading,
    measures: Measures | None,
) -> GroundMotionModel | None:
    """The relation of an entry that is divided into the `keys` of `Modifiers` and the `rest`."""
    given = validate(Modifiers, keys, key, reading)
    if given is None:
        return None
    wanted, averaging = list(measures.imts) if measures else [], given.average_sa or AverageSaKeys()
    # Some of OpenQuake's own classes give AvgSA themselves.
    periods_s = {} if rest["model"] == "openquake" and not given.average_sa else averaging.periods_of(wanted)
    imts = list(
        dict.fromkeys(
            one for imt in wanted for one in (spectrum_at(periods_s[imt]) if imt in periods_s else [imt])
        )
    )
    if given.single_station or (given.tau and given.phi):
        if stated := sorted(rest.keys() & {"sigma", "sigma_modelling", "sigma_parametric"}):
            reading.warn(f"{key}: {stated[0]} has no effect where tau and phi are both replaced")
        elif not given.phi_over_tau:
            rest = rest | {"sigma": 0}  # so that a relation with no sigma of its own needs none
    of_base: dict[str, object] = {"imts": imts}
    if given.v_over_h:
        of_base = {"imts": imts and list(dict.fromkeys([*imts, PGA])), "component": "horizontal"}
    relation = read_base(rest, measures and measures.model_copy(update=of_base))
    if relation and given.vs_kappa is not None:
        from psha.job.relations.vs_kappa import read_vs_kappa  # it brings in the stochastic model

        relation = read_vs_kappa(relation, given.vs_kappa, f"{key}.vs_kappa", reading)
    if relation is None:
        return None

    base = relation.declaration
    relation = _adjusted(relation, given, imts)
    relation = _with_ratios(relation, given, imts, measures.damping if measures else 0.05, key, reading)
    for step in given.then:
        relation = _adjusted(relation, step, imts)
    has_site_term = any(step.nrcan15_site_term for step in (given, *given.then))
    if "vs30" in relation.declaration.inputs and "vs30" not in base.inputs and not has_site_term:
        reading.warn(
            f"{key}: only the modifiers read the sites' Vs30. The motion that they modify is for "
            f"{base.site_condition}, with no site correction"
        )
    if given.directivity:
        relation = _with_directivity(relation, given.directivity, imts, key, reading)
    if periods_s:
        relation = _averaged(relation, periods_s, averaging)
    if given.as_geometric_mean:
        relation = _as_geometric_mean(relation, wanted, key, reading)
    if given.min_distance_km:
        relation = DistanceFloor(relation, given.min_distance_km)
    if any(_takes_away(step) for step in (given, *given.then)) and not relation.declaration.stations:
        _check_sigma_is_left(relation, wanted)
        relation = Checked(relation)
    return given.sigma_mixture.applied_to(relation) if given.sigma_mixture else relation


def _adjusted(relation: GroundMotionModel, given: Adjustments, imts: Sequence[Imt]) -> GroundMotionModel:
    _check_coverage(given, imts)
    if isinstance(given, FurtherAdjustments):
        relation = WithSigma(relation, given.sigma) if given.sigma else relation
        relation = ScaledMedian(relation, given.median_factor) if given.median_factor else relation
    if given.nrcan15_site_term:
        relation = _with_site_term(relation, given.nrcan15_site_term)
    if shift := given.median_shift:
        relation = ShiftedMedian(relation, shift.table, shift.scale)
    if given.phi_over_tau:
        relation = DividedSigma(relation, given.phi_over_tau)
    if keys := given.single_station:
        quantile = BRANCH_QUANTILES[keys.branch]
        quantiles = keys.tau_quantile or quantile, keys.phi_quantile or quantile
        relation = SingleStation(relation, keys.tau_model, keys.phi_model, *quantiles, keys.site_to_site)
    changes: dict[Literal["replaced", "scaled", "added"], tuple[ByMagnitude | None, ByMagnitude | None]] = {
        "replaced": (given.tau, given.phi),
        "scaled": (given.tau_factor, given.phi_factor),
        "added": (given.tau_added, given.phi_added),
    }
    for how, (tau, phi) in changes.items():
        if tau or phi:
            if not (how == "replaced" and tau and phi):
                _need_tau_and_phi(relation, imts)
            relation = ChangedTauPhi(relation, tau and Change(how, tau), phi and Change(how, phi))
    if given.event_epsilon is not None:
        _need_tau_and_phi(relation, imts)
        relation = FixedEventTerm(relation, given.event_epsilon)
    if given.sigma_added:
        relation = AddedSigma(relation, given.sigma_added)
    return ScaledSigma(relation, given.sigma_factor) if given.sigma_factor else relation


def _with_site_term(relation: GroundMotionModel, form: nrcan15.Form) -> GroundMotionModel:
    declared = relation.declaration
    own = declared.vs30
    if own and not (own.low <= HIGHEST_REFERENCE_VS30 and own.high >= REFERENCE_VS30):
        raise ValueError(
            f"nrcan15_site_term starts from {REFERENCE_VS30:g} m/s, but {declared.reference} is for a Vs30 "
            f"of {own} m/s. Use a form of it for the B/C boundary"
        )
    return nrcan15.WithSiteTerm(relation, form)


def _check_coverage(given: Adjustments, imts: Sequence[Imt]) -> None:
    tables = dict(given, scale=given.median_shift and given.median_shift.scale)
    # A stated sigma may leave some measures with the relation's own.
    tables.pop("sigma", None)
    for name, table in tables.items():
        if isinstance(table, ByMeasure | ByMagnitude) and (
            missing := [i for i in imts if not table.gives(i)]
        ):
            raise ValueError(
                f"{name} has no value for {some(missing)}. List each peak, and periods that span the job's"
            )


def _with_ratios(
    relation: GroundMotionModel,
    given: Modifiers,
    imts: Sequence[Imt],
    damping: float,
    key: str,
    reading: Reading,
) -> GroundMotionModel:
    """The relation times V/H and the damping factor, both of which come from records in active crust."""
    declared, used = relation.declaration, []
    if given.v_over_h:
        relation = Vertical(relation, given.v_over_h.changes_sigma)
        if given.v_over_h.changes_sigma:
            other_cure = "v_over_h = { changes_sigma = false } keeps the horizontal sigma"
            if PGV in imts:
                raise ValueError(
                    f"the correlation of V/H with horizontal PGV is not known. Leave PGV out; {other_cure}"
                )
            _need_tau_and_phi(relation.base, imts, f"; {other_cure}")
        used.append("the V/H ratio of Gulerce and Abrahamson (2011)")
    is_spectral = any(imt.kind == "SA" for imt in imts)
    if given.damping_scaling and is_spectral and not math.isclose(declared.damping, damping):
        relation = Damped(relation, damping, given.damping_scaling.changes_sigma)
        used.append("the damping factor of Rezaeian et al. (2014)")
    for name in used if declared.tectonic_setting not in (None, "active crust") else ():
        reading.warn(
            f"{key}: {name} is for active crust, but the relation is for {declared.tectonic_setting}"
        )
    return relation


def _with_directivity(
    relation: GroundMotionModel, version: int, imts: Sequence[Imt], key: str, reading: Reading
) -> GroundMotionModel:
    declared, cure = relation.declaration, "Leave directivity out"
    if declared.component == "vertical":
        raise ValueError(f"the model of directivity is for horizontal motion. {cure}")
    if declared.stations:
        raise ValueError(f"{declared.reference} is simulated on its own fault, and has directivity. {cure}")
    if declared.magnitude_scale != "Mw":
        raise ValueError(f"directivity needs Mw, but the relation reads {declared.magnitude_scale}. {cure}")
    spectral = [imt for imt in imts if imt.kind == "SA" and declared.gives(imt)]
    if longer := [imt for imt in spectral if imt.period_s > directivity.PERIODS_S.high]:
        raise ValueError(
            f"the model of directivity ends at {directivity.PERIODS_S.high:g} s. Leave out {some(longer)}"
        )
    for imt, motion in zip(spectral, _trial(relation, spectral, 5), strict=False):
        phi = motion.sigma if motion.phi is None else motion.phi
        if ((phi < (reduction := directivity.phi_reduction(version, imt.period_s))) & (phi > 0)).any():
            raise ValueError(
                f"directivity takes {reduction:.3f} from phi at {imt}, which is more than the relation has. "
                "Give it a larger sigma"
            )
    if others := [imt for imt in imts if not imt.in_spectrum]:
        reading.warn(f"{key}: the model of directivity is for SA, so {some(others)} is left without it")
    if declared.tectonic_setting not in (None, "active crust"):
        reading.warn(
            f"{key}: the model of directivity is for active crust, but the relation is for "
            f"{declared.tectonic_setting}"
        )
    return directivity.WithDirectivity(relation, version)


def _averaged(
    relation: GroundMotionModel, periods_s: dict[Imt, tuple[float, ...]], keys: AverageSaKeys
) -> GroundMotionModel:
    declared = relation.declaration
    if AVERAGE in declared.peaks:
        raise ValueError(
            f"{declared.reference} has an AvgSA of its own, over unknown periods. Use a relation for SA"
        )
    for imt, own in periods_s.items():
        if missing := [one for one in spectrum_at(own) if not declared.gives(one)]:
            raise ValueError(
                f"{imt} needs {some(missing)}, but {declared.reference} gives {declared.measures}. Average "
                "over other periods, or use another relation"
            )
    return Averaged(relation, tuple(periods_s.items()), keys.correlation)


def _as_geometric_mean(
    relation: GroundMotionModel, imts: Sequence[Imt], key: str, reading: Reading
) -> GroundMotionModel:
    declared = relation.declaration
    if declared.component not in CONVERTIBLE:
        if declared.component not in ("geometric mean", "horizontal"):
            reading.warn(
                f"{key}: {declared.reference} gives {declared.component} motion. As in OpenQuake, that is "
                "not converted to the geometric mean"
            )
        return relation
    if declared.component != "GMRotI50" and (others := [imt for imt in imts if not imt.in_spectrum]):
        reading.warn(f"{key}: only PGA and SA are converted to the geometric mean, and not {some(others)}")
    return GeometricMean(relation)


def _trial(relation: GroundMotionModel, imts: Sequence[Imt], magnitudes: int) -> list[Motion]:
    """The motions in ordinary scenarios on rock, at magnitudes that span the relation's range."""
    declared = relation.declaration
    contexts: dict[str, ArrayLike] = {name: one.typical for name, one in INPUTS.items()}
    contexts["mag"] = np.linspace(
        min(declared.magnitudes.high, 8), max(declared.magnitudes.low, 4), magnitudes
    )
    for station in declared.stations[:1]:
        contexts |= {"lon": station.lon, "lat": station.lat}
    on_rock = relation.at_site(INPUTS["vs30"].typical)
    return on_rock.motions(list(filter(on_rock.declaration.gives, imts)), contexts)


def _need_tau_and_phi(relation: GroundMotionModel, imts: Sequence[Imt], other_cure: str = "") -> None:
    if any(motion.split is None for motion in _trial(relation, imts, 1)):
        raise ValueError(
            f"{relation.declaration.reference} gives only a total sigma here, and no tau and phi. Give "
            f"phi_over_tau to divide it, or give both tau and phi{other_cure}"
        )


def _takes_away(given: Adjustments) -> bool:
    added = (one for one in (given.tau_added, given.phi_added, given.sigma_added) if one)
    return any(value.lowest < 0 for one in added for value in one.values)


def _check_sigma_is_left(relation: GroundMotionModel, imts: Sequence[Imt]) -> None:
    if any(np.isnan(motion.sigma).any() for motion in _trial(relation, imts, 9)):
        raise ValueError(
            "a negative tau_added, phi_added or sigma_added takes away more than the relation has. "
            "Make it smaller"
        )
