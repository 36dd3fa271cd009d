"""`vs_kappa`: a relation moved from the site of its host region to the profile and kappa of a target."""

from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np

from gmpe.imt import Floats
from gmpe.model import GroundMotionModel, Range
from gmpe.modifiers import ByMeasure, Modified, ScaledMedian, ScaledSigma, SigmaMixture, WithSigma
from gmpe.modifiers.host_site import AtVs30
from gmpe.stochastic.events import Events
from gmpe.stochastic.hybrid import Hybrid
from gmpe.stochastic.point_source import PointSourceModel
from gmpe.stochastic.random_vibration import RandomVibration
from gmpe.stochastic.relation import Sigma, StochasticRelation
from gmpe.stochastic.simulation import Simulation
from gmpe.stochastic.site import CrustAmplification, Site, named_amplifications
from gmpe.stochastic.vs_kappa import HostSpectra, Scenarios, VsKappa, fitted_kappa_s, matched_measures
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.job.relations import parts
from psha.job.relations.host import VS30_TOLERANCE, on_host_site, typical_scenarios, vs30_of
from psha.job.relations.parameters import crust_of
from psha.job.relations.stochastic import resolve
from psha.job.relations.vs_kappa_keys import HostSiteKeys, SiteKeys, VsKappaKeys

Axes = tuple[tuple[float, ...], tuple[float, ...]]
# The magnitudes and distances (km) at which the factor is found, and those at which the host's kappa is.
SCENARIOS: Axes = (4, 4.5, 5, 5.5, 6, 6.5, 7, 8, 9), (2, 5, 10, 20, 40, 70, 120, 200, 320)
NEAR_SCENARIOS: Axes = (5.5, 6, 6.5), (5, 10, 20)
# Point sources that give the duration, and the path's share of the decay, where the relation has none.
WESTERN: Document = {
    "preset": "campbell2003-west",
    **dict.fromkeys(("saturation", "path_duration"), "boore-thompson-active"),
}
EASTERN: Document = {"preset": "boore2015"}
# The relation's shortest period must be within the first, and draws a warning beyond the second.
SHORTEST_PERIODS_S, LONGEST_PERIOD_S = (0.1, 0.05), 1.0
# A half-space that is slower than this is far above the depth of earthquakes.
SOURCE_VS_KM_S = 3.0
DOUBTFUL_KAPPA_S, DOUBTFUL_MISFIT = 0.015, 0.05


def read_vs_kappa(
    relation: GroundMotionModel, table: Document, key: str, reading: Reading
) -> GroundMotionModel | None:
    if given := validate(VsKappaKeys, table, key, reading):
        with reading.at(key):
            return _adjusted(relation, given, key, reading)
    return None


def _adjusted(
    relation: GroundMotionModel, given: VsKappaKeys, key: str, reading: Reading
) -> GroundMotionModel:
    declared = relation.declaration
    if declared.component == "vertical":
        raise ValueError("it is for shear waves. Adjust a horizontal relation, and add v_over_h = true")
    own = _own_simulation(relation)
    simulation = own or _usual_simulation(declared.tectonic_setting == "stable crust")
    model = _host_model(simulation.model, given.host, own is not None)
    relation = on_host_site(relation, given.host.vs30, model.site, f"{key}.host.vs30", reading)
    _check_periods(relation, key, reading)
    medians = _medians_of(relation)

    if given.host.kappa_s is not None or own is None:
        fitted_s = _fitted_kappa_s(medians, replace(simulation, model=_with_kappa(model, 0.04)))
        stated_s, found = given.host.kappa_s, f"{fitted_s:.4f} s, once the path's Q is taken out"
        if stated_s is None and fitted_s == 0:
            raise ValueError(f"the spectra of {declared.reference} show no kappa. Give host.kappa_s")
        if stated_s is None:
            reading.warn(
                f"{key}: the host's kappa is fitted to the relation's nearby spectra as {found}. An error of "
                "0.005 s changes the factor at 20 Hz by about a third, so give host.kappa_s, best as branches"
            )
        elif abs(stated_s - fitted_s) > DOUBTFUL_KAPPA_S:
            reading.warn(f"{key}.host.kappa_s: it is {stated_s:g} s, but the relation's spectra give {found}")
        model = _with_kappa(model, fitted_s if stated_s is None else stated_s)

    axes = SCENARIOS
    if average := given.average_over:
        axes = tuple(average.magnitudes), tuple(average.distances_km)
        for values, valid in zip(axes, (declared.magnitudes, declared.distances_km), strict=True):
            if not valid.covers(min(values), max(values)):
                raise ValueError(
                    f"average_over has {list(values)}, outside the relation's {valid}. Change it"
                )
    host = _host_spectra(medians, replace(simulation, model=model), axes, average is not None)
    if host.misfit > DOUBTFUL_MISFIT:
        reading.warn(
            f"{key}: no Fourier spectrum gives the relation's response spectra closely (RMS "
            f"{host.misfit:.2f} in ln), so the factor is less certain than usual"
        )
    target = _site(given.target, "target", given.target.kappa_s)
    vs30 = vs30_of(target)
    near = Range(round(vs30 / VS30_TOLERANCE), round(vs30 * VS30_TOLERANCE)) if vs30 else None
    return VsKappa(relation, host, target, near, average is not None)


def _site(given: SiteKeys, name: str, kappa_s: float) -> Site:
    amplification: object = given.amplification
    if given.crust is None:
        if amplification in (None, "sh", "quarter-wavelength"):
            raise ValueError(
                f"the {name} has no profile. Give {name}.crust as a list of layers, or {name}.amplification "
                f"as a table or as one of: {', '.join(named_amplifications())}"
            )
        return Site(kappa_s, amplification=parts.amplification_table(amplification))
    if amplification not in (None, "sh", "quarter-wavelength"):
        raise ValueError(f"{name}.amplification takes the place of {name}.crust. Keep one of them")
    if (deepest := given.crust[-1].vs_km_s) < SOURCE_VS_KM_S:
        raise ValueError(
            f"{name}.crust ends at {deepest:g} km/s, but host and target are compared from the depth of the "
            "earthquakes. Continue it down to a half-space of about 3.5 km/s"
        )
    method: Literal["sh", "quarter-wavelength"] = "sh" if amplification == "sh" else "quarter-wavelength"
    return Site(
        kappa_s, amplification=CrustAmplification(crust_of(given.crust), method, from_half_space=True)
    )


def _host_model(model: PointSourceModel, given: HostSiteKeys, is_own: bool) -> PointSourceModel:
    """A stochastic relation's own site stands unless the keys give another."""
    site = model.site
    if given.crust or given.amplification or not is_own:
        site = replace(site, amplification=_site(given, "host", 0).amplification)
    path = replace(model.path, **given.model_dump(include={"q0", "q_exponent"}, exclude_none=True))
    return replace(model, site=site, path=path)


def _with_kappa(model: PointSourceModel, kappa_s: float) -> PointSourceModel:
    return replace(model, site=replace(model.site, kappa_s=kappa_s))


def _own_simulation(relation: GroundMotionModel) -> Simulation | None:
    """The stochastic model whose site and path the relation has, if there is one."""
    if isinstance(relation, VsKappa):
        raise ValueError("the relation has been adjusted already. Keep one vs_kappa")
    if isinstance(relation, StochasticRelation):
        return relation.simulation
    if isinstance(relation, Hybrid):
        _own_simulation(relation.base)  # which refuses one that is adjusted
        return _own_simulation(relation.target)
    return _own_simulation(relation.base) if isinstance(relation, Modified) else None


@lru_cache
def _usual_simulation(is_stable: bool) -> Simulation:
    resolved = resolve({"model": "stochastic", **(EASTERN if is_stable else WESTERN)}, "", Reading(""))
    assert resolved
    return parts.simulation(resolved.parameters, False, 0.05)


def _medians_of(relation: GroundMotionModel) -> GroundMotionModel:
    """The relation without what an entry states for the job's measures alone, so that it gives any period."""
    if isinstance(relation, ScaledMedian | ScaledSigma | SigmaMixture | WithSigma):
        return _medians_of(relation.base)
    if isinstance(relation, StochasticRelation):
        return replace(relation, sigma=Sigma(ByMeasure(0.0)))
    return (
        replace(relation, base=_medians_of(relation.base))
        if isinstance(relation, AtVs30 | Hybrid)
        else relation
    )


def _check_periods(relation: GroundMotionModel, key: str, reading: Reading) -> None:
    declared, (needed_s, wanted_s) = relation.declaration, SHORTEST_PERIODS_S
    if not (declared.periods_s and declared.periods_s.covers(needed_s, LONGEST_PERIOD_S)):
        raise ValueError(
            f"it needs SA from {needed_s:g} to {LONGEST_PERIOD_S:g} s, but {declared.reference} gives "
            f"{declared.measures}. Use another relation"
        )
    if declared.periods_s.low > wanted_s:
        reading.warn(
            f"{key}: {declared.reference} has no SA below {declared.periods_s.low:g} s, so the factor on PGA "
            "rests on the host's kappa alone"
        )


def _scenarios(relation: GroundMotionModel, simulation: Simulation, axes: Axes, as_given: bool) -> Scenarios:
    declared = relation.declaration
    assert declared.periods_s

    def within(values: tuple[float, ...], valid: Range) -> Floats:
        kept = np.unique(np.clip(values, *valid).astype(float))
        return kept if as_given or len(kept) > 1 else np.r_[kept, kept + 1e-3]

    magnitudes, distances_km = within(axes[0], declared.magnitudes), within(axes[1], declared.distances_km)
    contexts, imts = (
        typical_scenarios(declared, magnitudes, distances_km),
        matched_measures(declared.periods_s),
    )
    ln_sa = np.array([motion.ln_median for motion in relation.motions(imts, contexts)])
    if not np.isfinite(ln_sa).all():
        raise ValueError(f"{declared.reference} gives no motion in some of its own range. Give average_over")
    depth_km = simulation.scatter.depth_km(contexts["mag"])
    point_km = contexts["rhypo" if declared.distance == "rhypo" else "rrup"]
    if simulation.horizontal:
        point_km = np.hypot(contexts["rjb"], depth_km)
    method = simulation.method if isinstance(simulation.method, RandomVibration) else RandomVibration()
    return Scenarios(
        magnitudes,
        distances_km,
        Events(contexts["mag"], point_km, depth_km),
        imts,
        ln_sa,
        declared.damping,
        method,
    )


# The branches of a target share one host, which is inverted once.
@lru_cache(maxsize=32)
def _host_spectra(
    relation: GroundMotionModel, simulation: Simulation, axes: Axes, as_given: bool
) -> HostSpectra:
    return HostSpectra(simulation.model, _scenarios(relation, simulation, axes, as_given))


@lru_cache(maxsize=32)
def _fitted_kappa_s(relation: GroundMotionModel, simulation: Simulation) -> float:
    return fitted_kappa_s(simulation.model, _scenarios(relation, simulation, NEAR_SCENARIOS, True))
