"""The keys that every `[[ground_motion]]` entry has."""

from typing import Annotated, Any

from pydantic import PlainValidator

from gmpe.imt import Imt
from gmpe.model import GroundMotionModel
from gmpe.modifiers import ByMeasure, WithSigma
from psha.job.document import is_branch_set, show
from psha.job.schema import Schema

LABEL_KEYS = ("name", "weight", "tectonic_region")
LARGEST_SIGMA = 3.0


def sigma_by_measure(value: Any) -> ByMeasure:
    """One number, or a table such as `{ PGA = 0.5, "SA(1.0)" = 0.7 }`."""
    if isinstance(value, dict) and value and not is_branch_set(value):
        return ByMeasure(tuple((Imt.parse(name), _sigma(item)) for name, item in value.items()))
    return ByMeasure(_sigma(value))


def _sigma(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value <= LARGEST_SIGMA:
        raise ValueError(f"{show(value)} is not a sigma. Give 0 to {LARGEST_SIGMA:g}, in natural-log units")
    return float(value)


class Entry(Schema):
    model: str
    sigma: Annotated[ByMeasure, PlainValidator(sigma_by_measure)] | None = None

    def with_sigma(self, relation: GroundMotionModel) -> GroundMotionModel:
        return WithSigma(relation, self.sigma) if self.sigma else relation
