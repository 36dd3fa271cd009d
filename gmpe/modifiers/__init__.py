"""Changes that apply to any relation. Those that few jobs use are imported from their own modules."""

from gmpe.modifiers.base import ByMeasure, Modified, motions_of, unmodified
from gmpe.modifiers.factors import ScaledMedian, ScaledSigma, SigmaMixture, WithSigma, without_median_factors

__all__ = [
    "ByMeasure",
    "Modified",
    "ScaledMedian",
    "ScaledSigma",
    "SigmaMixture",
    "WithSigma",
    "motions_of",
    "unmodified",
    "without_median_factors",
]
