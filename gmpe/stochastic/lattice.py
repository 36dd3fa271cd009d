"""The few magnitudes and distances at which a model is simulated, and the finer table drawn through them."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmpe.imt import Floats

ORDER = 4


class Axis(NamedTuple):
    """`weights` @ (values at `simulated`) gives the values at `tabulated`."""

    simulated: Floats
    tabulated: Floats
    weights: Floats


def axis(hinges: Iterable[float], step: float, refinement: int, low: float, high: float) -> Axis:
    """Nodes at most `step` apart, `refinement` times as many in the table, which covers `low` to `high`.

    Interpolation is by the cubic through the four nearest nodes on the same side of every hinge. The nodes
    are fixed by the hinges, the outermost included, so a value does not depend on the range asked for.
    """
    nodes: list[float] = []
    stencils: list[int] = []
    for a, b in pairwise(np.unique(np.round(list(hinges), 9))):
        cells = max(math.ceil((b - a) / step - 1e-9), ORDER - 1)
        stencils += [len(nodes) + min(max(cell - 1, 0), cells - ORDER + 1) for cell in range(cells)]
        nodes += list(np.linspace(a, b, cells + 1)[:-1])
    x = np.array([*nodes, b])
    fine = np.append(np.linspace(x[:-1], x[1:], refinement, endpoint=False).T, x[-1])
    first = int(np.clip(np.searchsorted(fine, low, side="right") - 1, 0, len(fine) - 2))
    kept = np.arange(first, np.clip(np.searchsorted(fine, high), first + 1, len(fine) - 1) + 1)

    weights = lagrange_weights(
        x, fine[kept], np.array(stencils)[np.minimum(kept // refinement, len(stencils) - 1)], ORDER
    )
    used = weights.any(axis=0)
    return Axis(x[used], fine[kept], weights[:, used])


def lagrange_weights(nodes: Floats, at: Floats, first: NDArray[np.intp], count: int) -> Floats:
    """The matrix on (at, node) of the polynomials through the `count` nodes that start at each of `first`."""
    stencil = first[:, None] + np.arange(count)
    weights = np.zeros((len(at), len(nodes)))
    for k in range(count):
        others = nodes[np.delete(stencil, k, axis=1)]
        basis = (at[:, None] - others) / (nodes[stencil[:, k], None] - others)
        weights[np.arange(len(at)), stencil[:, k]] = basis.prod(axis=1)
    return weights


def cell(nodes: Floats, x: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The interval between nodes that holds each x, and the share of the way across it, held outside."""
    index = np.searchsorted(nodes[1:-1], x)
    return index, np.clip((x - nodes[index]) / np.diff(nodes)[index], 0, 1)
