"""The weight of a branch: one number, or a number for each measure."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator

from gmpe.imt import Imt, at_period
from psha.files.document import is_branch_set, show
from psha.files.schema import normalised

DEFAULT = "default"


class WeightByMeasure(NamedTuple):
    """A measure that is not listed takes the `default`. Without one, weights are linear in ln T."""

    listed: Mapping[Imt, float]
    default: float | None

    def at(self, imt: Imt) -> float:
        if self.default is not None:
            return self.listed.get(imt, self.default)
        try:
            return float(at_period(imt, self.listed, lambda own: np.array(self.listed[own])))
        except ValueError:
            raise ValueError(
                f"there is no weight for {imt}. List it, list periods that span it, or give a {DEFAULT}"
            ) from None


def _weight(value: Any) -> float | WeightByMeasure:
    if not isinstance(value, dict) or not value or is_branch_set(value):
        return _number(value)
    listed = {Imt.parse(name): _number(item) for name, item in value.items() if name != DEFAULT}
    if len(listed) < len(value.keys() - {DEFAULT}):
        raise ValueError(f"{show(value)} names a measure twice. Keep one")
    return WeightByMeasure(listed, _number(value[DEFAULT]) if DEFAULT in value else None)


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise ValueError(f"{show(value)} is not a weight. Give a number from 0 to 1")
    return float(value)


Weight = Annotated[float | WeightByMeasure, PlainValidator(_weight)]


def set_weights(
    weights: Sequence[float | WeightByMeasure], imts: Sequence[Imt]
) -> tuple[tuple[float, ...], dict[Imt, tuple[float, ...]]]:
    """A set's weights, scaled to sum to 1, and those for each of the job's measures if they differ.

    The first are then their means over the measures.
    """
    numbers = [one for one in weights if not isinstance(one, WeightByMeasure)]
    if len(numbers) == len(weights):
        return normalised(numbers), {}
    if not imts:
        # The job's measures could not be read, and it is refused for that.
        return (1 / len(weights),) * len(weights), {}
    by_measure = {}
    for imt in imts:
        own = [one.at(imt) if isinstance(one, WeightByMeasure) else one for one in weights]
        by_measure[imt] = normalised(own, f"{imt} weights")
    if len(set(by_measure.values())) == 1:
        return by_measure[imts[0]], {}
    return tuple(np.mean(list(by_measure.values()), axis=0).tolist()), by_measure
