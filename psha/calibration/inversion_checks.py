"""Checks of an inversion: its unconstrained parameters, a test on synthetic data, and fits to subsets.

The test of resolution is that of Atkinson (1993), section 3.2. Its made-up errors are independent, so it is
more hopeful than the bootstrap.
"""

import math
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from gmpe.calibration.hinged import Q_EXPONENTS, Regression
from gmpe.calibration.trade_offs import spread
from gmpe.calibration.weak_motion import WeakMotion
from psha.calibration.inversion_options import FEWEST_SAMPLES
from psha.calibration.inversion_setup import Fitted, InversionSetup, set_up
from psha.calibration.source_terms import USUAL_FROM_MAGNITUDE, SourceFit
from psha.files.reading import Reading
from psha.progress import Progress

# A parameter is poorly constrained if its standard error is over this, or over this share of it.
LOOSE = {"b": 0.15, "q_exponent": 0.1, "kappa_s": 0.005, "log_fb": 0.1, "log_epsilon": 0.1}
LOOSE_SHARE = {"q0": 0.25, "hinge": 0.2, "stress": 0.3}
TRADING = 0.7
ALPHAS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)


def standard_errors(samples: list[Fitted]) -> dict[str, float]:
    names = list(samples[0].values) if samples else []
    return {name: spread(np.array([one.values[name] for one in samples])) for name in names}


def rank_correlations(samples: list[Fitted]) -> dict[tuple[str, str], float]:
    """The rank correlation over the bootstrap samples for each pair of the parameters that vary."""
    varied = [name for name, error in standard_errors(samples).items() if error > 1e-9]
    ranks = {name: np.argsort(np.argsort([one.values[name] for one in samples])) for name in varied}
    return {(a, b): float(np.corrcoef(ranks[a], ranks[b])[0, 1]) for a, b in combinations(varied, 2)}


def left_open(setup: InversionSetup, source_fit: SourceFit, best: Fitted, samples: list[Fitted]) -> list[str]:
    """A sentence for each parameter that the data do not constrain."""
    options, network, spectra = setup.options, setup.network, setup.solver.spectra
    errors = standard_errors(samples)
    found = [f"{name} is held at {value:g}" for name, value in options.held.items()]
    found += ["the hinges are held"] * bool(options.hinges_km)
    for name, error in errors.items():
        limits = LOOSE | {start: share * abs(best.values[name]) for start, share in LOOSE_SHARE.items()}
        if error > next(limit for start, limit in limits.items() if name.startswith(start)):
            found.append(f"{name} is poorly constrained: {best.values[name]:.3g} +- {error:.2g}")
    if "q_exponent" not in options.held and best.values["q_exponent"] in Q_EXPONENTS:
        found.append("q_exponent is at the end of its search")
    for (first, second), rho in rank_correlations(samples).items():
        if abs(rho) > TRADING:
            found.append(f"{first} and {second} trade off (rank correlation {rho:+.2f})")
    low_hz, high_hz = spectra.frequency_hz[[0, -1]]
    found += [
        f"spreading inside {max(spectra.distance_km.min(), 10):.0f} km, which sets the stress: 1/R is taken "
        "to 10 km",
        f"motion outside {low_hz:.3g} to {high_hz:.3g} Hz, and so PGA: fmax is borrowed",
        "kappa_s trades off with the reference group's site term, and is no site's own"
        if isinstance(setup.solver, WeakMotion)
        else "kappa and amplification that the reference stations share: they pass into the source",
    ]
    found += ["H/V, which is borrowed"] * (setup.vertical and not (network.hv or options.log_hv))
    found += ["the duration, which is borrowed"] * (not network.duration_slope_s_km)
    if options.source == "two-corner" and not source_fit.log_fa(np.ones(source_fit.count)):
        found.append("log_fa, which is borrowed from Eq. 5.4; to fit it, give fa_hz in --sources")
    if best.sources and best.sources.model:
        largest = best.sources.levels.mag.max()
        small = ", and small events say little of large ones' stress" * bool(
            largest < USUAL_FROM_MAGNITUDE + 1
        )
        found.append(f"the source above M {largest:.1f}{small}")
    return found


def resolution(setup: InversionSetup, best: Fitted, progress: Progress | None) -> list[dict[str, Any]]:
    """Invert synthetic spectra from a known path, which have the real distances, gaps and scatter."""
    assert isinstance(setup.solver, Regression)
    options, path = setup.options, best.parts.path
    true = path.values | dict(options.truth or {})
    exponents = tuple(true[f"b{k + 1}"] for k in range(options.segments))
    truth = path._replace(exponents=exponents, inverse_q0=1 / true["q0"], q_exponent=true["q_exponent"])
    generator, found = np.random.default_rng([options.seed, 1]), []
    for number in range(options.resolution):
        found.append(setup.solver.simulated(truth, best.parts.within_sigma, generator).values)
        if progress:
            progress("Resolution", number + 1, options.resolution)
    rows = []
    for name in true:
        values = np.array([one[name] for one in found])
        if not options.holds(name):
            low, middle, high = np.quantile(values, [0, 0.5, 1], method="nearest").tolist()
            rows.append(
                {"parameter": name, "true": true[name], "median": middle, "spread": spread(values)}
                | {"lowest": low, "highest": high, "real data": path.values[name]}
            )
    return rows


def subsets(setup: InversionSetup) -> dict[str, np.ndarray]:
    """The rows of the network's table in each subset that is asked for."""
    network, options = setup.network, setup.options
    found = {
        f"{low:g} to {high:g} km deep" if high < math.inf else f"from {low:g} km deep": (
            (np.maximum(network.depth_km, 0) >= low) & (network.depth_km < high)
        )
        for low, high in pairwise((0, *options.by_depth_km, math.inf) if options.by_depth_km else ())
        if high > low
    }
    regions = np.unique(network.region).tolist() if options.by_region else []
    return found | {name: network.region == name for name in regions if name}


def subset_fits(setup: InversionSetup, best: Fitted, reading: Reading) -> list[dict[str, Any]]:
    """Fit the path to each subset of the records, with the hinges of the fit to all of them."""
    options = replace(
        setup.options,
        hinges_km=best.parts.path.hinges_km or None,
        bootstrap=min(setup.options.bootstrap, FEWEST_SAMPLES),
    )
    rows = []
    for name, which in subsets(setup).items():
        try:
            part = set_up(setup.network, options, Reading(""), which)
            fit = part.best(None)
        except ValueError as error:
            reading.warn(f"the subset {name} has no fit: {error}")
            continue
        errors = standard_errors(part.samples(fit, None, None))
        rows.append({"subset": name, "records": len(part.rows)})
        for key in (key for key in options.parameters if key not in options.held):
            rows[-1] |= {key: fit.values[key]} | ({f"{key}_error": errors[key]} if errors else {})
    return rows


def alpha_grid(setup: InversionSetup) -> list[dict[str, Any]]:
    """The fit and its residual variance for each exponent of Q, as in Table 2 of Spudich et al. (1996)."""
    assert isinstance(setup.solver, WeakMotion)
    rows, start = [], None
    for alpha in ALPHAS:
        parts, start, left = replace(setup.solver, held={**setup.solver.held, "q_exponent": alpha}).solved(
            None, False, start
        )
        path = parts.path
        rows.append(
            {"q_exponent": alpha, "variance_percent": 100 * left, **path.values, "kappa_s": path.kappa_s}
        )
    return rows
