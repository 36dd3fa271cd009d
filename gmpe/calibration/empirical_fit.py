"""The coefficients of an empirical relation, by the two methods of Joyner and Boore (1993)."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from gmpe.calibration.regression import Indices, group_means, least_squares, mixed, refuse_dependent, whitened
from gmpe.empirical import LINEAR, terms
from gmpe.equations import LN_10
from gmpe.imt import Floats

H_LIMITS_KM = (0.1, 60.0)
OF_EVENTS = ("b1", "b2", "b3")


class Motions(NamedTuple):
    """One measure of each record, as log10."""

    y: Floats
    mag: Floats
    distance_km: Floats
    soil: Floats
    event: Indices

    def parts(self, c: Mapping[str, float]) -> dict[str, Floats]:
        """The derivative of the equation in each coefficient. That in h needs b4 and b5."""
        parts = terms(self.mag, self.distance_km, self.soil, c["h"])
        r_km = parts["b4"]
        return parts | {"h": (c.get("b4", 0) + c.get("b5", -1) / (LN_10 * r_km)) * c["h"] / r_km}

    def design(self, c: Mapping[str, float], names: list[str]) -> Floats:
        parts = self.parts(c)
        return np.reshape([parts[name] for name in names], (len(names), len(self.y))).T

    def residual(self, c: Mapping[str, float]) -> Floats:
        """What the coefficients in `c` leave."""
        names = [name for name in LINEAR if name in c]
        return self.y - self.design(c, names) @ [c[name] for name in names]


class Fit(NamedTuple):
    """`covariance` is that of the `fitted` coefficients."""

    coefficients: dict[str, float]
    fitted: list[str]
    covariance: Floats
    log_likelihood: float = math.nan

    @property
    def errors(self) -> dict[str, float]:
        return dict(zip(self.fitted, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    def median_error(self, data: Motions) -> float:
        """The standard error of log10 of the median, as its root mean square over the records."""
        design = data.design(self.coefficients, self.fitted)
        return math.sqrt(np.mean(np.sum((design @ self.covariance) * design, axis=1)))


def one_stage(data: Motions, held: Mapping[str, float]) -> Fit:
    """Maximum likelihood, with a random term for each event."""
    free = [name for name in LINEAR if name not in held]

    def at(h_km: float) -> Fit:
        c = {**held, "h": h_km}
        fit = mixed(data.design(c, free), data.residual(c), data.event)
        c |= dict(zip(free, fit.line.coefficients.tolist(), strict=True)) | {
            "sigma1": fit.phi,
            "sigma2": fit.tau,
        }
        return Fit(c, free, fit.line.covariance, fit.log_likelihood)

    _check(data, held, free)
    fit = at(held["h"] if "h" in held else _best_h(lambda h_km: -at(h_km).log_likelihood))
    c, names = fit.coefficients, free + ["h"] * _h_is_fitted(fit.coefficients, held)
    white = whitened(data.design(c, names), data.event, (c["sigma2"] / c["sigma1"]) ** 2)
    return fit._replace(fitted=names, covariance=c["sigma1"] ** 2 * least_squares(white, data.y).covariance)


def two_stage(data: Motions, held: Mapping[str, float]) -> Fit:
    """Distance and site with a free term for each event; then those terms against magnitude.

    The second stage has weights 1 / (sigma1^2 / n + sigma2^2), with the sigma2 that makes its misfit equal
    its degrees of freedom. The errors of the first stage are carried into it.
    """
    first = [name for name in LINEAR if name not in (*held, *OF_EVENTS)]
    second = [name for name in OF_EVENTS if name not in held]
    counts = np.bincount(data.event)

    def inside(values: Floats) -> Floats:
        return values - group_means(values, data.event)[data.event] if values.size else values

    def at(h_km: float) -> tuple[dict[str, float], float]:
        c = {**held, "h": h_km}
        line = least_squares(inside(data.design(c, first)), inside(data.residual(c)))
        return c | dict(zip(first, line.coefficients.tolist(), strict=True)), line.misfit

    _check(data, held, second + first)
    trial = data.design({"h": held.get("h", 5.0)}, first)
    refuse_dependent(inside(trial), first, np.linalg.norm(trial, axis=0))
    c, misfit = at(held["h"] if "h" in held else _best_h(lambda h_km: at(h_km)[1]))
    freedom = len(data.y) - len(counts) - len(first) - ("h" not in held)
    if freedom < 1:
        raise ValueError(f"{len(data.y)} records of {len(counts)} events are too few. Hold some coefficients")
    first += ["h"] * _h_is_fitted(c, held)
    within = misfit / freedom
    event_terms = group_means(data.residual(c), data.event)
    means = group_means(data.design(c, [*second, *first, "b1"]), data.event)
    by_event, others = means[:, : len(second)], means[:, len(second) : -1]

    def excess(between: float) -> float:
        line = least_squares(by_event, event_terms, 1 / (within / counts + between))
        return line.misfit - (len(counts) - len(second))

    between = brentq(excess, 0, 100 + np.sum(event_terms**2), xtol=1e-14) if excess(0) > 0 else 0.0
    weights = 1 / (within / counts + between)
    line = least_squares(by_event, event_terms, weights)
    carried = np.vstack([-line.covariance @ (by_event.T * weights) @ others, np.eye(len(first))])
    covariance = (
        within * carried @ least_squares(inside(data.design(c, first)), data.y).covariance @ carried.T
    )
    covariance[: len(second), : len(second)] += line.covariance
    c |= dict(zip(second, line.coefficients.tolist(), strict=True))
    return Fit(c | {"sigma1": math.sqrt(within), "sigma2": math.sqrt(between)}, second + first, covariance)


def _check(data: Motions, held: Mapping[str, float], free: list[str]) -> None:
    refuse_dependent(data.design({"h": held.get("h", 5.0)}, free), free)
    if (events := data.event.max() + 1) <= (needed := sum(name in OF_EVENTS for name in free)):
        raise ValueError(
            f"{needed} terms of magnitude leave no scatter between {events} events. Hold b2, or add events"
        )


def _best_h(misfit: Callable[[float], float]) -> float:
    grid = np.geomspace(*H_LIMITS_KM, 10)
    best = int(np.argmin([misfit(h_km) for h_km in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-5}).x)


def _h_is_fitted(c: Mapping[str, float], held: Mapping[str, float]) -> bool:
    """At a limit of the search it has no standard error."""
    return "h" not in held and H_LIMITS_KM[0] * 1.01 < c["h"] < H_LIMITS_KM[1] / 1.01
