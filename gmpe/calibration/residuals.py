"""The statistics by which Spudich et al. (1996) judge a relation. Residuals are log10(observed / median)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gmpe.calibration.regression import Indices, least_squares, mixed
from gmpe.equations import LN_10
from gmpe.imt import Floats


def scatter(residual: Floats, sigma: Floats) -> dict[str, float]:
    """With r' = r - bias: sigma_p = rms r', and e = rms(r' / sigma), the factor that sigma needs.

    q is the chance of a chi-square above n e^2, with n - 1 degrees of freedom.
    """
    n, bias = len(residual), float(residual.mean())
    sigma_p, e = (math.sqrt(np.mean(((residual - bias) / scale) ** 2)) for scale in (1, sigma))
    return {
        "bias": bias,
        "sigma_b": sigma_p / math.sqrt(n),
        "sigma_p": sigma_p,
        "e": e,
        "sigma_e": e * math.sqrt((n - 1) / 2) / n,
        "q": float(special.chdtrc(n - 1, n * e**2)),
    }


def trend(residual: Floats, sigma: Floats, x: Floats) -> dict[str, float]:
    """The line a + s x with weights 1 / sigma^2, the error of s (not rescaled by the misfit), and its q."""
    if len(x) < 3 or not np.ptp(x):
        return dict.fromkeys(("a", "s", "sigma", "q"), math.nan)
    line = least_squares(np.column_stack([np.ones(len(x)), x]), residual, sigma**-2)
    a, s = line.coefficients.tolist()
    return {
        "a": a,
        "s": s,
        "sigma": float(line.errors[1]),
        "q": float(special.chdtrc(len(x) - 2, line.misfit)),
    }


def partition(residual: Floats, event: Indices) -> dict[str, float]:
    """The bias with every event counted for what it is worth, and the scatter between and within events."""
    if not 1 < event.max() + 1 < len(event):
        return dict.fromkeys(("ml_bias", "ml_bias_error", "tau", "phi"), math.nan)
    fit = mixed(np.ones((len(event), 1)), residual, event)
    # Maximum likelihood takes the mean as known, and so understates the scatter of a few events.
    error = fit.line.errors[0] * math.sqrt((event.max() + 1) / event.max())
    return {
        "ml_bias": float(fit.line.coefficients[0]),
        "ml_bias_error": error,
        "tau": fit.tau,
        "phi": fit.phi,
    }


class Difference(NamedTuple):
    """The second group's mean less the first's. Each p is the chance of as much if there is none."""

    difference: float
    t: float
    p: float
    p_by_event: float


def difference(residual: Floats, second: np.ndarray, event: Indices) -> Difference:
    """Student's t as in Spudich et al. (1996), with records as independent; and a test without that."""
    design, events = np.column_stack([np.ones(len(second)), second]), event.max() + 1
    line, freedom = least_squares(design, residual), len(residual) - 2
    t = line.coefficients[1] / (line.errors[1] * math.sqrt(line.misfit / freedom))
    by_event = math.nan
    if 2 < events < len(event):
        fit = mixed(design, residual, event).line
        if len(np.unique(2 * event + second)) == events:
            z = fit.coefficients[1] / fit.errors[1] * math.sqrt((events - 2) / events)
            by_event = 2 * special.stdtr(events - 2, -abs(z))
        else:
            by_event = 2 * special.stdtr(len(event) - events, -abs(fit.coefficients[1] / fit.errors[1]))
    return Difference(float(line.coefficients[1]), float(t), 2 * special.stdtr(freedom, -abs(t)), by_event)


def llh(residual: Floats, sigma: Floats) -> float:
    """The mean of -log2 of the density of ln motion: the smaller, the better (Scherbaum et al. 2009).

    >>> round(llh(np.zeros(1), np.ones(1) / LN_10), 3)
    1.326
    """
    return float(
        np.mean((residual / sigma) ** 2 / 2 + np.log(LN_10 * sigma * math.sqrt(2 * math.pi)))
    ) / math.log(2)


def weights(scores: Floats) -> Floats:
    """In proportion to 2^-LLH."""
    shares = 2 ** (scores.min() - scores)
    return shares / shares.sum()
