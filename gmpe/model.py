"""The interface of every ground-motion relation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gmpe.contexts import Contexts, SharedContexts
from gmpe.imt import PERIOD_TOLERANCE, Floats, Imt

Distance = Literal["rrup", "rjb", "rhypo", "repi"]
Component = Literal[
    "geometric mean",
    "arithmetic mean",
    "GMRotI50",
    "RotD50",
    "RotD100",
    "larger horizontal",
    "random horizontal",
    "horizontal",
    "vertical",
]
TectonicSetting = Literal[
    "active crust", "stable crust", "subduction interface", "subduction intraslab", "deep", "induced"
]

# Stands in for a sigma of zero wherever one is divided by.
SMALLEST_SIGMA = 1e-9
# Computes tau and phi. It is called only if they are read, which the hazard integral never does.
Split = Callable[[], tuple[Any, ...]]


class Range(NamedTuple):
    """The values from `low` to `high`, with both ends included."""

    low: float
    high: float

    def covers(self, low: float, high: float) -> bool:
        return self.low - 1e-9 <= low and high <= self.high + 1e-9

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"{self.low:.4g} and above"
        return f"{self.low:g} to {self.high:g}" if self.low != self.high else f"{self.low:g}"


class StationReach(NamedTuple):
    """A place, and how near and how far from it a fault's ruptures lie."""

    lon: float
    lat: float
    nearest_km: float
    farthest_km: float


class _MedianAndSigma(NamedTuple):
    ln_median: Floats
    sigma: Floats


class Motion(_MedianAndSigma):
    """The pair of ln median (in the measure's unit) and the total standard deviation of ln motion.

    `tau` and `phi` are the between-event and within-event standard deviations, or None if not known.

    >>> motion = Motion(np.zeros(()), np.array(0.5), lambda: (0.3, 0.4)).scaled(sigma_factor=2)
    >>> len(motion), float(motion.sigma), float(motion.tau), float(motion.phi)
    (2, 1.0, 0.6, 0.8)
    """

    split: Split | None = None

    def __new__(cls, ln_median: Floats, sigma: Floats, split: Split | None = None) -> Self:
        motion = super().__new__(cls, ln_median, sigma)
        motion.split = split
        return motion

    def __reduce__(self) -> tuple[Any, ...]:
        # A local function cannot be pickled, but its result can.
        return Motion, (*self, self.split and partial(tuple, self.split()))

    @staticmethod
    def of(pair: tuple[Floats, Floats]) -> "Motion":
        """What a relation's `_evaluate` returned, which may be a plain pair."""
        return pair if isinstance(pair, Motion) else Motion(*pair)

    @staticmethod
    def from_parts(ln_median: Floats, tau: Floats, phi: Floats) -> "Motion":
        """The motion whose sigma is made of this tau and phi."""
        return Motion(ln_median, np.sqrt(tau * tau + phi * phi), lambda: (tau, phi))

    @cached_property
    def _tau_and_phi(self) -> tuple[Floats | None, ...]:
        shape = np.shape(self.sigma)
        return tuple(np.broadcast_to(part, shape) for part in self.split()) if self.split else (None, None)

    @property
    def tau(self) -> Floats | None:
        return self._tau_and_phi[0]

    @property
    def phi(self) -> Floats | None:
        return self._tau_and_phi[1]

    def z(self, ln_level: Floats | float) -> Floats:
        """How many sigmas a level lies above the median."""
        return (ln_level - self.ln_median) / np.maximum(self.sigma, SMALLEST_SIGMA)

    def broadcast_to(self, shape: tuple[int, ...]) -> "Motion":
        return Motion(np.broadcast_to(self.ln_median, shape), np.broadcast_to(self.sigma, shape), self.split)

    def shifted(self, ln_factor: Floats | float) -> "Motion":
        """The motion with its median multiplied by exp(`ln_factor`)."""
        return Motion(self.ln_median + ln_factor, self.sigma, self.split)

    def scaled(self, sigma_factor: Floats | float) -> "Motion":
        """The motion with sigma, tau and phi multiplied by one factor."""
        split = self.split
        scaled = split and (lambda: tuple(part * sigma_factor for part in split()))
        return Motion(self.ln_median, self.sigma * sigma_factor, scaled)


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """What a relation reads, what it gives and where it holds. The job is checked against all of it.

    It needs a `reference`, the kind of `distance`, the `component`, the `site_condition` in words, the
    ranges `magnitudes`, `distances_km` and `periods_s`, and the `peaks` that it gives, such as ("PGA",).
    `other_inputs` names what else it reads, and a site outside the range `vs30` draws a warning. A job with
    another `magnitude_scale` or `damping` is refused. If `has_sigma` is false, the job must give a sigma.
    `magnitude_steps` and `distance_steps_km` say where the relation jumps.
    """

    reference: str
    # The earthquakes that it is for, and the part of the world, as in "eastern North America" or "worldwide".
    tectonic_setting: TectonicSetting | None = None
    region: str = ""
    distance: Distance
    other_inputs: tuple[str, ...] = ()
    magnitude_scale: str = "Mw"
    component: Component
    site_condition: str
    magnitudes: Range
    distances_km: Range
    vs30: Range | None = None
    peaks: tuple[str, ...]
    periods_s: Range | None
    damping: float = 0.05
    # If the relation has no sigma, the job must give one.
    has_sigma: bool = True
    # The basin depths that it cannot estimate from Vs30, so that every site must give them.
    needs_given: tuple[str, ...] = ()
    # How the relation behaves outside its ranges, in words that end a warning.
    outside_magnitudes: str = "the equation is extrapolated"
    outside_distances: str = "the equation is extrapolated"
    # Where the relation jumps or bends; the integration puts an edge there.
    magnitude_steps: tuple[float, ...] = ()
    distance_steps_km: tuple[float, ...] = ()
    # Pairs of a kind of measure and what a user of it must know.
    cautions: tuple[tuple[str, str], ...] = ()
    # A period, and what a user of longer ones must know.
    caution_beyond_s: tuple[float, str] | None = None
    # The only places at which the relation holds, if it is of one fault.
    stations: tuple[StationReach, ...] = ()
    # Measures of a job at which the relation has no weight and no equation. Its median there is zero.
    without_motion: tuple[Imt, ...] = ()
    # The Vs30, in m/s, at which the relation is tried for its sigma.
    trial_vs30: float = 760.0

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("mag", self.distance, *self.other_inputs)

    @property
    def measures(self) -> str:
        spectral = [f"SA at periods of {self.periods_s} s"] if self.periods_s else []
        return ", ".join([*self.peaks, *spectral]) or "no motion"

    def gives(self, imt: Imt) -> bool:
        if imt in self.without_motion:
            return True
        if imt.kind != "SA":
            return imt.kind in self.peaks
        if self.periods_s is None:
            return False
        low, high = self.periods_s
        return low * (1 - PERIOD_TOLERANCE) <= imt.period_s <= high * (1 + PERIOD_TOLERANCE)


def peaks_of(imts: Collection[Imt]) -> tuple[str, ...]:
    return tuple(imt.kind for imt in imts if imt.kind != "SA")


def periods_of(imts: Collection[Imt]) -> Range | None:
    periods = [imt.period_s for imt in imts if imt.kind == "SA"]
    return Range(min(periods), max(periods)) if periods else None


class Alias(NamedTuple):
    """OpenQuake's class name for a relation, and the options that make ours the same."""

    name: str
    options: Mapping[str, object] = MappingProxyType({})


class GroundMotionModel(ABC):
    """A lognormal distribution of ground motion for each scenario. Instances are immutable and hashable."""

    aliases: ClassVar[tuple[Alias, ...]] = ()

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        """The options that stand for the `arguments` of the OpenQuake class that is named `alias`.

        They are added to the alias's own options, and replace those of the same name. A relation overrides
        this to translate the arguments that it supports, and passes the rest here to be refused by name.
        """
        if arguments:
            raise ValueError(f"{alias} cannot take these arguments: {', '.join(arguments)}")
        return {}

    @property
    @abstractmethod
    def declaration(self) -> Declaration: ...

    @property
    def form_misfit(self) -> float | None:
        """For a relation fitted to simulations, the largest RMS ln misfit among its measures."""
        return None

    @property
    def takes_float32(self) -> bool:
        """Whether the equations are known to be accurate in single precision."""
        return False

    @abstractmethod
    def _evaluate(self, imt: Imt, scenarios: Contexts) -> tuple[Floats, Floats]:
        """ln median and sigma of one measure, in shapes that broadcast. A `Motion` can add tau and phi.

        Work that does not depend on the measure belongs in a function marked `gmpe.contexts.once`.
        """

    def motions(self, imts: Sequence[Imt], contexts: Mapping[str, ArrayLike]) -> list[Motion]:
        """The motion of each measure in `contexts`: arrays that broadcast, named as in `declaration.inputs`.

        The precision is single if the largest of those arrays are float32 and the relation `takes_float32`.
        """
        (arrays, shape), in_order = self._inputs_for(imts, contexts), tuple(sorted(set(imts)))
        results: dict[object, Any] = {}
        motions = (Motion.of(self._evaluate(imt, SharedContexts(arrays, in_order, results))) for imt in imts)
        return [one.broadcast_to(shape) for one in motions]

    def _inputs_for(
        self, imts: Sequence[Imt], contexts: Mapping[str, ArrayLike]
    ) -> tuple[Contexts, tuple[int, ...]]:
        """The relation's inputs in its own precision, and their common shape, if it gives the measures."""
        declared = self.declaration
        for imt in imts:
            if not declared.gives(imt):
                raise ValueError(f"the relation has no {imt}; it gives {declared.measures}")
        arrays = {name: np.asarray(contexts[name]) for name in declared.inputs}
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        largest = max(arrays.values(), key=lambda array: (array.size, array.dtype == float))
        dtype = np.float32 if largest.dtype == np.float32 and self.takes_float32 else float
        return {name: array.astype(dtype, copy=False) for name, array in arrays.items()}, shape

    def evaluate(self, imt: Imt, scenarios: Mapping[str, ArrayLike]) -> Motion:
        """The motion of one measure, as `motions` gives it in double precision."""
        arrays = {name: np.asarray(scenarios[name], dtype=float) for name in self.declaration.inputs}
        return self.motions([imt], arrays)[0]

    @property
    def mixture(self) -> tuple[tuple[float, "GroundMotionModel"], ...]:
        """Weights and lognormal relations whose chances of exceedance add up to this one's."""
        return ((1.0, self),)

    def at_site(self, vs30: float) -> "GroundMotionModel":
        """The relation for one site. One with site classes returns that class, which reads no Vs30."""
        return self

    def prepared(self, imts: Sequence[Imt], magnitudes: Range, distances_km: Range) -> "GroundMotionModel":
        """An equal relation that is quick over these ranges. A stochastic model is derived here."""
        return self


@dataclass(frozen=True, eq=False)
class DeclaredModel(GroundMotionModel):
    """A relation that is built from a file or a simulation, and is given its declaration."""

    declared: Declaration

    @property
    def declaration(self) -> Declaration:
        return self.declared
