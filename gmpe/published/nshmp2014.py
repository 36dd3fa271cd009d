"""The NGA-West2 relations with the added uncertainty of the USGS's 2014 and 2018 national models."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from gmpe import published
from gmpe.arguments import one_of, translated
from gmpe.contexts import Contexts
from gmpe.imt import Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion
from gmpe.modifiers.base import ModifiedInContext, with_inputs, with_steps
from gmpe.modifiers.median_shift import ShiftTable

Branch = Literal["mean", "lower", "central", "upper"]
MAGNITUDE_EDGES, DISTANCE_EDGES_KM = (6.0, 7.0), (10.0, 30.0)
# A distance that is exactly an edge belongs to the bin beyond it.
UNCERTAINTY = ShiftTable(
    (0.0, *MAGNITUDE_EDGES),
    (0.0, *(math.nextafter(edge, 0) for edge in DISTANCE_EDGES_KM)),
    ((0.37, 0.22, 0.22), (0.25, 0.23, 0.23), (0.40, 0.36, 0.33)),
    is_stepped=True,
)
WEIGHTS: Mapping[Branch, float] = {"lower": 0.185, "central": 0.63, "upper": 0.185}
SIGNS = {"lower": -1, "mean": 0, "upper": 1}
CLASSES = {
    "ask2014": "AbrahamsonEtAl2014",
    "bssa2014": "BooreEtAl2014",
    "cb2014": "CampbellBozorgnia2014",
    "cy2014": "ChiouYoungs2014",
    "idriss2014": "Idriss2014",
}


@dataclass(frozen=True)
class Nshmp2014(GroundMotionModel):
    """One of the five NGA-West2 relations, with the uncertainty that the USGS adds to its median.

    The lower and upper `branch` move ln Y by 0.22 to 0.40, in bins that part at M 6 and 7 and at 10 and 30
    km. "mean" averages the chances of exceedance of the lower, central and upper branches, with weights of
    0.185, 0.63 and 0.185. The median and sigma that it reports are the central ones. The bins are in Rjb, as
    in the USGS's models. With `as_openquake` they are in Rrup, and the relation has the options of its
    OpenQuake class.
    """

    aliases = (
        Alias("NSHMP2014", {"as_openquake": True}),
        *(
            Alias(
                f"{name}NSHMP{branch.title()}", {"relation": relation, "branch": branch, "as_openquake": True}
            )
            for relation, name in CLASSES.items()
            for branch in SIGNS
        ),
    )

    relation: Literal["ask2014", "bssa2014", "cb2014", "cy2014", "idriss2014"]
    branch: Branch = "mean"
    as_openquake: bool = False

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        relations, branches = ({value: key for key, value in names.items()} for names in (CLASSES, SIGNS))
        rules = {"gmpe_name": ("relation", one_of(relations)), "sgn": ("branch", one_of(branches))}
        return translated(alias, arguments, rules)

    @cached_property
    def _base(self) -> GroundMotionModel:
        relation = published.relation(self.relation)
        return relation(**dict(relation.aliases)[CLASSES[self.relation]]) if self.as_openquake else relation()

    def _on_branch(self, branch: Branch) -> "WithUncertainty":
        return WithUncertainty(self._base, SIGNS.get(branch, 0), "rrup" if self.as_openquake else "rjb")

    @property
    def takes_float32(self) -> bool:
        return self._base.takes_float32

    @cached_property
    def declaration(self) -> Declaration:
        return self._on_branch(self.branch).declaration

    @property
    def mixture(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        # As modifiers of one relation, the branches share its evaluation.
        weights = WEIGHTS if self.branch == "mean" else {self.branch: 1.0}
        return tuple((weight, self._on_branch(branch)) for branch, weight in weights.items())

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        return self._on_branch(self.branch)._evaluate(imt, scenarios)


@dataclass(frozen=True)
class WithUncertainty(ModifiedInContext):
    """A relation with `sign` times the USGS's shift, binned in a `distance` that need not be its own."""

    sign: int
    distance: str

    @cached_property
    def declaration(self) -> Declaration:
        declared = with_steps(
            with_inputs(self.base.declaration, self.distance), MAGNITUDE_EDGES, DISTANCE_EDGES_KM
        )
        return replace(declared, reference=f"{declared.reference}, with the USGS's added uncertainty")

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        motion = self._base_motion(imt, scenarios)
        return motion.shifted(self.sign * UNCERTAINTY.at(scenarios, self.distance)) if self.sign else motion


RELATION = Nshmp2014
