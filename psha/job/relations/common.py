"""The keys that every `[[ground_motion]]` entry has."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from gmpe.components import Converted, Horizontal
from gmpe.imt import Imt
from gmpe.model import GroundMotionModel
from gmpe.modifiers import ByMeasure, ScaledMedian, ScaledSigma, SigmaMixture, WithSigma
from psha.errors import some
from psha.files.document import is_branch_set, show
from psha.files.schema import OrNone, Positive, Schema, normalised
from psha.job.tables.request import Measures

LABEL_KEYS = ("name", "weight", "tectonic_region")
# Each reader's module and function. Start-up is most of a site run, so they are imported as needed.
READERS = {
    "stochastic": ("stochastic", "read_stochastic"),
    "hybrid": ("hybrid", "read_hybrid"),
    "mixture": ("mixture", "read_mixture"),
    "table": ("tables", "read_tabulated"),
    "derived": ("saved", "read_saved"),
    "empirical": ("empirical", "read_empirical"),
    "suite": ("suite", "read_suite"),
    "openquake": ("hazardlib", "read_hazardlib"),
}
# The keys that change a relation once it has its sigma.
MODIFIER_KEYS = ("convert_to", "median_factor", "sigma_factor", "sigma_mixture")
# Further ones, which `modifying.py` applies to the relation that the rest of the entry gives.
FURTHER_MODIFIER_KEYS = (
    *("median_shift", "phi_over_tau", "single_station", "tau", "phi", "tau_factor", "phi_factor"),
    *("tau_added", "phi_added", "event_epsilon", "sigma_added", "v_over_h", "damping_scaling", "then"),
    *("average_sa", "as_geometric_mean", "min_distance_km", "vs_kappa", "nrcan15_site_term", "directivity"),
)
LARGEST_SIGMA = 3.0
LARGEST_MEDIAN_FACTOR, LARGEST_SIGMA_FACTOR = 100.0, 5.0


def sigma_by_measure(value: Any) -> ByMeasure:
    return by_measure(value, _sigma)


def by_measure(value: Any, number: Callable[[Any], float]) -> ByMeasure:
    """One number, or a table such as `{ PGA = 0.5, "SA(1.0)" = 0.7 }`."""
    if not isinstance(value, dict) or not value or is_branch_set(value):
        return ByMeasure(number(value))
    table = {Imt.parse(name): number(item) for name, item in value.items()}
    if len(table) < len(value):
        raise ValueError(f"{show(value)} names a measure twice. Keep one")
    return ByMeasure(tuple(table.items()))


def _sigma(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value <= LARGEST_SIGMA:
        raise ValueError(f"{show(value)} is not a sigma. Give 0 to {LARGEST_SIGMA:g}, in natural-log units")
    return float(value)


def _factor(value: Any, largest: float) -> float:
    if type(value) not in (int, float) or not 1 / largest <= value <= largest:
        raise ValueError(
            f"{show(value)} is not a factor. Give {1 / largest:g} to {largest:g}; 1 changes nothing"
        )
    return float(value)


def _ln_median_factor(value: Any) -> ByMeasure:
    return by_measure(value, lambda item: math.log(_factor(item, LARGEST_MEDIAN_FACTOR)))


def _sigma_factor(value: Any) -> ByMeasure:
    return by_measure(value, lambda item: _factor(item, LARGEST_SIGMA_FACTOR))


MedianFactor = Annotated[ByMeasure, PlainValidator(_ln_median_factor)]
SigmaFactor = Annotated[ByMeasure, PlainValidator(_sigma_factor)]


class Mixture(Schema):
    factors: Annotated[
        list[Annotated[float, PlainValidator(lambda value: _factor(value, LARGEST_SIGMA_FACTOR))]],
        Field(min_length=1),
    ]
    probabilities: list[Positive]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.factors) != len(self.probabilities):
            raise ValueError(
                f"there are {len(self.factors)} factors and {len(self.probabilities)} probabilities. "
                "Give one for each"
            )
        normalised(self.probabilities, "probabilities")
        return self

    def applied_to(self, relation: GroundMotionModel) -> GroundMotionModel:
        return SigmaMixture(relation, tuple(self.factors), normalised(self.probabilities))


class Entry(Schema):
    model: str
    sigma: Annotated[ByMeasure, PlainValidator(sigma_by_measure)] | None = None
    convert_to: OrNone[Horizontal] = None
    median_factor: MedianFactor | None = None
    sigma_factor: SigmaFactor | None = None
    sigma_mixture: OrNone[Mixture] = None

    def applied_to(self, relation: GroundMotionModel, measures: Measures | None) -> GroundMotionModel:
        declared = relation.declaration
        wanted = [imt for imt in measures.imts if declared.gives(imt)] if measures else []
        missing = [
            imt for imt in wanted if not (declared.has_sigma or (self.sigma and self.sigma.gives(imt)))
        ]
        if missing:
            raise ValueError(
                f"{declared.reference} has no sigma for {some(missing)}. Give the entry one, in natural-log "
                "units, as in sigma = 0.6"
            )
        return self.modified(WithSigma(relation, self.sigma) if self.sigma else relation, measures)

    def modified(self, relation: GroundMotionModel, measures: Measures | None) -> GroundMotionModel:
        """A relation that has its sigma, with the changes that the other keys ask for."""
        for name, factor in (("median_factor", self.median_factor), ("sigma_factor", self.sigma_factor)):
            if factor and measures and (missing := [imt for imt in measures.imts if not factor.gives(imt)]):
                raise ValueError(
                    f"{name} has no value for {some(missing)}. List each peak, and periods that span the "
                    "job's; 1 changes nothing"
                )
        if self.convert_to:
            relation = Converted(relation, self.convert_to)
        if self.median_factor:
            relation = ScaledMedian(relation, self.median_factor)
        if self.sigma_factor:
            relation = ScaledSigma(relation, self.sigma_factor)
        return self.sigma_mixture.applied_to(relation) if self.sigma_mixture else relation
