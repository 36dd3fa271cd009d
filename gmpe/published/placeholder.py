"""The stand-in that OpenQuake's logic trees put on branches that have no weight."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gmpe.contexts import Contexts
from gmpe.imt import Imt
from gmpe.inputs import FARTHEST_KM
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range

PEAKS = ("PGA", "PGV", "PGD")
CAUTION = (
    "this is a placeholder, whose median is 1 g or 1 cm/s for every earthquake. Give it a weight of zero, "
    "or use a real relation"
)


@dataclass(frozen=True)
class Placeholder(GroundMotionModel):
    """No relation, but OpenQuake's stand-in for one: a median of 1 and a sigma of 0.005 everywhere."""

    aliases = (Alias("DummyGMPE"),)

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        # The ordinal only tells two such branches apart.
        return super().openquake_options(
            alias, {key: arguments[key] for key in arguments if key != "ordinal"}
        )

    @cached_property
    def declaration(self) -> Declaration:
        return Declaration(
            reference="OpenQuake's placeholder",
            tectonic_setting="active crust",
            region="nowhere",
            distance="rrup",
            component="horizontal",
            site_condition="any site",
            magnitudes=Range(0, 10),
            distances_km=Range(0, FARTHEST_KM),
            peaks=PEAKS,
            periods_s=Range(0.001, 100),
            cautions=tuple((kind, CAUTION) for kind in (*PEAKS, "SA")),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        return Motion.from_parts(np.zeros(()), np.array(0.003), np.array(0.004))


RELATION = Placeholder
