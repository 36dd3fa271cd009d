"""Least squares for observations that come in groups, such as the records of one earthquake."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar

from gmpe.imt import Floats

Indices = NDArray[np.intp]
# Of the columns scaled to one length, the least singular value that still counts.
INDEPENDENT = 1e-7


class Linear(NamedTuple):
    coefficients: Floats
    covariance: Floats
    # The weighted sum of the squared residuals.
    misfit: float

    @property
    def errors(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())


class Mixed(NamedTuple):
    """y = X c + an event's term of deviation tau + a record's of deviation phi."""

    line: Linear
    tau: float
    phi: float
    log_likelihood: float
    # The best linear prediction of each event's term.
    terms: Floats


def numbered(labels: ArrayLike) -> Indices:
    return np.unique(labels, return_inverse=True)[1]


def group_means(values: Floats, group: Indices, weights: Floats | None = None) -> Floats:
    """Along the first axis. A group with no weight has zero."""
    weights = np.ones(len(group)) if weights is None else weights
    sums = np.transpose([np.bincount(group, weights * column) for column in np.atleast_2d(values.T)])
    means = sums / np.maximum(np.bincount(group, weights), 1e-300)[:, None]
    return means if values.ndim > 1 else means[:, 0]


def refuse_dependent(design: Floats, names: Sequence[str], scale: Floats | None = None) -> None:
    """Raise for the first column that earlier ones explain. `scale` is their length before projection."""
    lengths = np.linalg.norm(design, axis=0) if scale is None else scale
    unit = design / np.maximum(lengths, 1e-300)
    for count, name in enumerate(names, 1):
        if np.linalg.matrix_rank(unit[:, :count], INDEPENDENT) < count:
            raise ValueError(f"the data cannot tell {name} from the other terms. Give --hold {name}=VALUE")


def least_squares(design: Floats, y: Floats, weights: Floats | None = None) -> Linear:
    """The covariance takes the weights as inverse variances."""
    root = np.ones(len(y)) if weights is None else np.sqrt(weights)
    solver = np.linalg.pinv(design * root[:, None])
    coefficients = solver @ (root * y)
    return Linear(coefficients, solver @ solver.T, float(np.sum((root * (y - design @ coefficients)) ** 2)))


def clustered(design: Floats, y: Floats, group: Indices) -> Linear:
    """Ordinary least squares, with the jackknife's covariance over groups, whose members may err together."""
    line, count = least_squares(design, y), group.max() + 1
    if count <= design.shape[1]:
        return line._replace(covariance=np.full_like(line.covariance, np.nan))
    grams, scores = np.zeros((count, *line.covariance.shape)), np.zeros((count, design.shape[1], 1))
    np.add.at(grams, group, design[:, :, None] * design[:, None])
    np.add.at(scores, group, (design * (y - design @ line.coefficients)[:, None])[..., None])
    shifts = (np.linalg.pinv(grams.sum(axis=0) - grams) @ scores)[..., 0]
    return line._replace(covariance=(count - 1) / count * shifts.T @ shifts)


def whitened(values: Floats, event: Indices, ratio: float) -> Floats:
    """Less that share of each event's mean which leaves independent errors, if tau^2 / phi^2 is `ratio`."""
    share = 1 - 1 / np.sqrt(1 + ratio * np.bincount(event))
    return values - (share * group_means(values, event).T).T[event]


def mixed(design: Floats, y: Floats, event: Indices) -> Mixed:
    """By maximum likelihood (not the restricted one), which is profiled on tau^2 / (tau^2 + phi^2)."""
    counts, both = np.bincount(event), np.column_stack([design, y])
    if len(counts) == len(y):
        raise ValueError(
            "no event has two records, so the scatter between events cannot be told from the rest"
        )

    def at(share: float) -> Mixed:
        ratio = share / (1 - share)
        white = whitened(both, event, ratio)
        line = least_squares(white[:, :-1], white[:, -1])
        variance = max(line.misfit / len(y), 1e-30)
        likelihood = -0.5 * (
            len(y) * math.log(2 * math.pi * math.e * variance) + np.log1p(ratio * counts).sum()
        )
        terms = group_means(y - design @ line.coefficients, event) * ratio * counts / (1 + ratio * counts)
        scaled = line._replace(covariance=variance * line.covariance)
        return Mixed(scaled, math.sqrt(ratio * variance), math.sqrt(variance), float(likelihood), terms)

    best = minimize_scalar(
        lambda share: -at(share).log_likelihood,
        bounds=(0, 1 - 1e-9),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return max(at(0), at(best.x), key=lambda fit: fit.log_likelihood)
