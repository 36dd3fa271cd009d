"""A few whole sets of parameters that stand for the many of a bootstrap."""

import math

import numpy as np

from gmpe.imt import Floats


def spread(samples: Floats) -> float:
    """Half the range of the middle 68%: a standard error that a wild sample leaves alone."""
    low, high = np.quantile(samples, [0.1587, 0.8413], method="nearest").tolist()
    return (high - low) / 2 if math.isfinite(high) else math.inf


def representatives(departures: Floats) -> tuple[list[int], float]:
    """Four samples, and the share of the spread that they keep with weights of 1/6 beside the best fit's 1/3.

    `departures` are the samples' predictions less the best fit's, on (sample, scenario). The four are the
    nearest to sqrt(3) standard deviations on either side of it, along the two directions in which predictions
    vary most.
    """
    left, sizes, _ = np.linalg.svd(departures, full_matrices=False)
    scores = left * math.sqrt(len(departures))
    chosen: list[int] = []
    for target in math.sqrt(3) * np.kron(np.eye(2, len(sizes)), [[-1], [1]]):
        order = np.argsort(np.sum(((scores - target) * sizes) ** 2, axis=1))
        chosen.append(next(index for index in order.tolist() if index not in chosen))
    variance = max(float(np.mean(departures**2)), 1e-30)
    return chosen, math.sqrt(np.mean(departures[chosen] ** 2) * 4 / 6 / variance)
