"""OpenQuake's classes that wrap another relation, as modifiers of that relation's entry."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from gmpe.imt import Imt
from psha.errors import some
from psha.files.document import Document, show

# Gives the entry of the wrapped relation, from its class name and arguments.
Inner = Callable[[str, Document], Document]

# The modifiers of ModifiableGMPE, each with its argument and the key of ours that has the same effect.
MODIFIERS = {
    "nrcan15_site_term": ("kind", "nrcan15_site_term"),
    "set_scale_median_scalar": ("scaling_factor", "median_factor"),
    "set_scale_median_vector": ("scaling_factor", "median_factor"),
    "set_scale_total_sigma_scalar": ("scaling_factor", "sigma_factor"),
    "set_scale_total_sigma_vector": ("scaling_factor", "sigma_factor"),
    "set_fixed_total_sigma": ("total_sigma", "sigma"),
    "add_between_within_stds": ("with_betw_ratio", "phi_over_tau"),
    "set_between_epsilon": ("epsilon_tau", "event_epsilon"),
    "add_delta_to_total_std_scalar": ("delta", "sigma_added"),
    "add_delta_to_total_std_vector": ("delta", "sigma_added"),
    "add_delta_to_tau_std_scalar": ("delta", "tau_added"),
    "add_delta_to_tau_std_vector": ("delta", "tau_added"),
    "add_delta_to_phi_std_scalar": ("delta", "phi_added"),
    "add_delta_to_phi_std_vector": ("delta", "phi_added"),
    "set_total_std_as_tau_plus_delta": ("delta", "phi"),
}
# The order in which an entry applies its keys for the scatter, after median_factor and the site term.
ORDER = (
    *("sigma", "phi_over_tau", "single_station", "phi", "tau_added", "phi_added", "event_epsilon"),
    *("sigma_added", "sigma_factor"),
)
SITE_TERM = "nrcan15_site_term"
# In OpenQuake these change the total sigma, and leave tau and phi as they were.
OF_THE_TOTAL = ("sigma", "sigma_factor", "sigma_added", "phi")
# These make the total anew from tau and phi, so they undo any of those that came before.
FROM_THE_PARTS = ("single_station", "phi", "tau_added", "phi_added", "event_epsilon")
CORRELATIONS = {"baker_jayaram": "baker_jayaram2008", "eshm20": "eshm20", "none": "full"}


def _modifiable(arguments: Document, inner: Inner, imts: Sequence[str]) -> Document:
    wrapped = arguments.get("gmpe")
    if not (
        isinstance(wrapped, dict) and len(wrapped) == 1 and isinstance(next(iter(wrapped.values())), dict)
    ):
        raise ValueError("ModifiableGMPE names no relation. Write, for example, gmpe.BooreEtAl2014 = {}.")
    entry = inner(*next(iter(wrapped.items())))
    if "average_sa" in entry:
        raise ValueError("ModifiableGMPE is not supported around an AvgSA class. Put it inside that class.")
    # Those of a ModifiableGMPE within this one come first.
    earlier = [
        {key: entry.pop(key)} for key in ("median_factor", SITE_TERM, *ORDER) if key in entry
    ] + entry.pop("then", [])
    steps = [next(iter(step.items())) for step in earlier]
    for key, value in (_step(name, given, imts) for name, given in arguments.items() if name != "gmpe"):
        if key in FROM_THE_PARTS:
            divided = max((k + 1 for k, (other, _) in enumerate(steps) if other == "phi_over_tau"), default=0)
            steps[divided:] = [step for step in steps[divided:] if step[0] not in OF_THE_TOTAL]
        steps.append((key, value))
    for key, value in steps:
        if entry.keys().isdisjoint(_applied_after(key, steps)):
            entry[key] = value
        else:
            entry.setdefault("then", []).append({key: value})
    return entry


def _applied_after(key: str, steps: Sequence[tuple[str, Any]]) -> tuple[str, ...]:
    """The keys that an entry applies no sooner than `key`, where the order changes the motion."""
    if key == SITE_TERM:
        return key, "event_epsilon", "then"
    if key == "median_factor":
        return (key, SITE_TERM, "then") if SITE_TERM in dict(steps) else (key,)
    return *ORDER[ORDER.index(key) :], "then"


def _step(name: str, given: Any, imts: Sequence[str]) -> tuple[str, Any]:
    """Our key and its value, for one modifier."""
    if name == "sigma_model_alatik2015" and isinstance(given, dict):
        return "single_station", _al_atik(given)
    argument, key = MODIFIERS.get(name, ("", ""))
    if not (key and isinstance(given, dict) and list(given) == [argument]):
        raise ValueError(f"{name} of ModifiableGMPE is not supported, or not with these arguments.")
    # Between periods, OpenQuake interpolates the factor and we interpolate its logarithm.
    if key == "median_factor" and isinstance(given[argument], dict):
        listed = set(map(Imt.parse, given[argument]))
        if missing := [imt for imt in imts if Imt.parse(imt) not in listed]:
            raise ValueError(f"{name} has no factor for {some(missing)}. List each of the job's measures.")
    return key, given[argument]


def _al_atik(given: Document) -> Document:
    names = {name: name for name in ("tau_model", "phi_model", "tau_quantile")} | {
        "phi_ss_quantile": "phi_quantile"
    }
    if unknown := sorted(given.keys() - {*names, "ergodic"}):
        raise ValueError(f"sigma_model_alatik2015 cannot take these arguments: {some(unknown, 10)}.")
    keys = {ours: given[name] for name, ours in names.items() if name in given}
    return keys | {"site_to_site": "stewart2019" if given.get("ergodic", True) else "none"}


def _listed_average(arguments: Document, inner: Inner, imts: Sequence[str]) -> Document:
    rest = dict(arguments)
    if "avg_periods" not in rest:
        raise ValueError("GenericGmpeAvgSA has no avg_periods. List the periods to average over.")
    if around := [imt for imt in map(Imt.parse, imts) if imt.kind == "AvgSA" and imt.period_s]:
        raise ValueError(
            f"GenericGmpeAvgSA averages over one list of periods, which {around[0]} would not follow. Ask "
            "for AvgSA, or use GmpeIndirectAvgSA."
        )
    return _averaged("GenericGmpeAvgSA", {"periods_s": rest.pop("avg_periods")}, rest, inner)


def _spanned_average(arguments: Document, inner: Inner, imts: Sequence[str]) -> Document:
    rest = dict(arguments)
    keys = {"span": [rest.pop("t_low", 0.2), rest.pop("t_high", 1.5)], "count": rest.pop("n_per", 10)}
    # Given more periods than this, OpenQuake saves time by interpolating. We evaluate them all.
    rest.pop("max_num_per", None)
    return _averaged("GmpeIndirectAvgSA", keys, rest, inner)


def _averaged(wrapper: str, keys: Document, rest: Document, inner: Inner) -> Document:
    name, correlation = rest.pop("gmpe_name", None), rest.pop("corr_func", "none")
    if not isinstance(name, str):
        raise ValueError(f'{wrapper} names no relation. Write, for example, gmpe_name = "BooreEtAl2014".')
    if not (isinstance(correlation, str) and correlation in CORRELATIONS):
        raise ValueError(
            f"corr_func = {show(correlation)} of {wrapper} is not supported. "
            f"Choose from: {', '.join(CORRELATIONS)}."
        )
    return inner(name, rest) | {"average_sa": keys | {"correlation": CORRELATIONS[correlation]}}


def _with_site_term(form: str, arguments: Document, inner: Inner, imts: Sequence[str]) -> Document:
    rest = dict(arguments)
    if not isinstance(name := rest.pop("gmpe_name", None), str):
        raise ValueError(
            'NRCan15SiteTerm names no relation. Write, for example, gmpe_name = "BooreEtAl2014".'
        )
    return _modifiable({"gmpe": {name: rest}, SITE_TERM: {"kind": form}}, inner, imts)


def _mixture(arguments: Document, inner: Inner, imts: Sequence[str]) -> Document:
    relations, weights = [], []
    for label, branch in arguments.items():
        match list(branch.items()) if isinstance(branch, dict) else None:
            case [(str(name), dict(given))] if "weight" in given:
                relations.append(inner(name, {key: given[key] for key in given if key != "weight"}))
                weights.append(given["weight"])
            case _:
                raise ValueError(
                    f"{label} of AvgPoeGMPE is not one relation with a weight. Write, for example, "
                    "b1.BooreEtAl2014.weight = 0.5."
                )
    return {"model": "mixture", "relations": relations, "probabilities": weights}


WRAPPERS: Mapping[str, Callable[[Document, Inner, Sequence[str]], Document]] = {
    "ModifiableGMPE": _modifiable,
    "NRCan15SiteTerm": partial(_with_site_term, "base"),
    "NRCan15SiteTermLinear": partial(_with_site_term, "linear"),
    "AvgPoeGMPE": _mixture,
    "GenericGmpeAvgSA": _listed_average,
    "GmpeIndirectAvgSA": _spanned_average,
}
