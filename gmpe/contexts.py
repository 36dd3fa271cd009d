"""The inputs of a relation, and the intermediate results that the measures of one call share."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from gmpe.imt import Floats, Imt

P = ParamSpec("P")
T = TypeVar("T")

# Magnitudes, distances, rupture properties and site values by name, as arrays that broadcast together.
Contexts = Mapping[str, Floats]


class SharedContexts(dict[str, Floats]):
    """One measure's copy of the contexts, with all the measures of the call and their shared `results`.

    Where several modified forms of one relation are evaluated together, `motions` keeps those of their bases.
    """

    def __init__(
        self,
        arrays: Contexts,
        imts: tuple[Imt, ...],
        results: dict[object, Any],
        motions: dict[object, Any] | None = None,
    ) -> None:
        super().__init__(arrays)
        self.imts, self.results, self.motions = imts, results, motions


def once(function: Callable[P, T]) -> Callable[P, T]:
    """Compute a function of the contexts once for all measures. The caller must not change its result.

    Arrays and rows of coefficients are told apart by identity, so a subclass that replaces an input gets
    a new result. With contexts that did not come from `motions`, the function is simply called.
    """

    @wraps(function)
    def shared(*args: P.args, **kwargs: P.kwargs) -> T:
        contexts = next((arg for arg in args if isinstance(arg, SharedContexts)), None)
        # The coefficients of a spectral period serve only one measure, so their results are not kept.
        is_spectral = any(isinstance(arg, dict) and arg.get("period_s") for arg in args)
        if contexts is None or kwargs or is_spectral:
            return function(*args, **kwargs)
        given = [*(arg for arg in args if arg is not contexts), *contexts.values()]
        key = function, *((one,) if isinstance(one, float | str) else id(one) for one in given)
        if key not in contexts.results:
            # The arguments are kept too, so that no other object can take over their identities.
            contexts.results[key] = function(*args, **kwargs), given
        return contexts.results[key][0]

    return shared


def measures_with(imt: Imt, contexts: Contexts) -> tuple[Imt, ...]:
    """All the measures of the call that asks for `imt`: peaks first, and then by rising period."""
    return contexts.imts if isinstance(contexts, SharedContexts) and imt in contexts.imts else (imt,)
