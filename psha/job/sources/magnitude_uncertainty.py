"""A recurrence's `magnitude_uncertainty`: a spread of its largest magnitude that keeps its moment rate."""

from collections.abc import Callable
from typing import Annotated, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from psha.files.schema import NotNegative, Schema, normalised
from sources.laws import moment_nm, moment_rate_nm
from sources.recurrence import Incremental, Recurrence
from sources.sums import Summed

S = TypeVar("S", bound=Schema)

# The key that is shifted, which is the first of these that the law has.
SHIFTED_KEYS = ("magnitude", "last_magnitude", "m_char", "m_max")
# The magnitudes of a normal scatter reach this many deviations to each side.
DEVIATIONS = 2


class MagnitudeUncertainty(Schema):
    """The law is replaced by the mean of its shifted forms. Each of those has the moment rate of the law."""

    shifts: Annotated[list[Annotated[float, Field(ge=-2, le=2)]], Field(min_length=1, max_length=100)] = (
        Field(default_factory=lambda: [0.0])
    )
    probabilities: list[NotNegative] = Field(default_factory=lambda: [1.0])
    sigma: Annotated[float, Field(ge=0, le=1)] = 0.0
    points: Annotated[int, Field(ge=3, le=101)] = 11

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if len(self.shifts) != len(self.probabilities):
            raise ValueError(
                f"there are {len(self.shifts)} shifts and {len(self.probabilities)} probabilities. Give one "
                "for each"
            )
        normalised(self.probabilities, "probabilities")
        return self

    def applied(self, law: S, build: Callable[[S], Recurrence], from_magnitude: float) -> Recurrence:
        key = next((name for name in SHIFTED_KEYS if getattr(law, name, None) is not None), None)
        if key is None:
            raise ValueError("magnitude_uncertainty has no magnitude to shift in this law. Remove it")
        if key == "magnitude":
            return self._of_one_magnitude(build(law))
        if self.sigma:
            raise ValueError('the sigma of magnitude_uncertainty is for type = "single". Remove it')
        moment, parts = moment_rate_nm(build(law), from_magnitude), []
        for shift, probability in zip(self.shifts, normalised(self.probabilities), strict=True):
            shifted = build(law.model_copy(update={key: getattr(law, key) + shift}))
            parts.append((moment and probability * moment / moment_rate_nm(shifted, from_magnitude), shifted))
        return Summed(tuple(parts))

    def _of_one_magnitude(self, single: Recurrence) -> Recurrence:
        magnitude = single.magnitude_range[0]
        z = np.linspace(-DEVIATIONS, DEVIATIONS, self.points) if self.sigma else np.zeros(1)
        magnitudes, density = np.add.outer(self.shifts, magnitude + self.sigma * z), np.exp(-(z**2) / 2)
        rates = single.total_rate * moment_nm(magnitude) / (moment_nm(magnitudes) @ density)
        rates = np.outer(rates * normalised(self.probabilities), density)
        return Incremental(tuple(magnitudes.ravel().round(9).tolist()), tuple(rates.ravel().tolist()))
