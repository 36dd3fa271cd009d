"""The codes by name, and the step from a result to the same result with a code's values in it."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gmpe.imt import Floats
from psha.errors import InputError, suggestion
from psha.files.schema import Schema
from psha.job.tables.design import CommonKeys, DesignKeys
from psha.job.tables.request import FEW_SITES
from psha.model.years import years_text
from psha.products.design import asce7, asce41, asce43, derived, ec8_2004, ec8_2024, rg1208
from psha.products.design.hazard import Design, Hazard, Labelled, Needs
from psha.products.design.motion import BUILDING_CODES, check_motion, component_of, is_maximum_direction
from psha.results.design import CONTROLLING, DESIGN_VARIABLES, PREFIX, WARNING, held
from psha.results.selection import whole
from psha.results.variables import messages, variables


class Code(NamedTuple):
    title: str
    # What the code calls its final spectrum.
    spectrum: str
    keys: Sequence[type[Schema]]
    needs: Callable[[DesignKeys], Needs]
    design: Callable[..., Design]

    @property
    def key_names(self) -> set[str]:
        return set(CommonKeys.model_fields).union(*(schema.model_fields for schema in self.keys))


MODULES: dict[str, Any] = {
    "asce7-22": asce7,
    "asce41": asce41,
    "rg1.208": rg1208,
    "asce43": asce43,
    "ec8-2004": ec8_2004,
    "ec8-2024": ec8_2024,
}
CODES = {
    name: Code(one.TITLE, one.SPECTRUM, one.KEYS, one.needs, one.design) for name, one in MODULES.items()
}
EUROCODES = ("ec8-2004", "ec8-2024")


class FromJob(NamedTuple):
    """What only a job can give a design, beside its own result."""

    # For Eurocode 8 at sites on soil, the hazard on reference rock.
    on_rock: xr.Dataset | None = None
    # For the default site class of ASCE 7, the hazard of each class that it is the envelope of.
    by_class: Mapping[str, xr.Dataset] = {}
    own_ratios: derived.OwnRatios | None = None
    # The controlling earthquakes' variables and coordinates, by name.
    controlling: Mapping[str, Any] = {}
    # The Vs30 of each site's soil profile, or NaN.
    soil_vs30: Floats | float = math.nan
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()


def code_named(name: str | None) -> str:
    if name is None or name.lower() not in CODES:
        cause = "no code is named" if name is None else f"psha has no code {name}"
        cure = suggestion(name or "", CODES) if name else f"Give one of {', '.join(CODES)}"
        raise InputError.at("", "code", f"{cause}. {cure}")
    return name.lower()


def with_design(result: xr.Dataset, code: str, keys: DesignKeys, more: FromJob) -> xr.Dataset:
    """A copy of the result with the values of this code, in place of those of any earlier design."""
    result = whole(result)
    # These belong to the hazard, whatever the keys are, and only a job can give them again.
    earlier = ("rate", "band", *CONTROLLING) if code == "rg1.208" and held(result, CONTROLLING) else ()
    controlling = more.controlling or {name: result[PREFIX + name].values for name in earlier}
    result = _without_design(result)
    file = result.encoding.get("source", result.attrs.get("job_file", ""))
    check_motion(result.attrs.get("component", ""), float(result.attrs.get("damping", 0.05)), code, file)
    is_maximum = is_maximum_direction(component_of(result), code, keys, file)
    hazard = Hazard(result if more.on_rock is None else more.on_rock, keys, is_maximum)
    hazard.soil_vs30 = more.soil_vs30
    hazard.warnings += more.warnings
    hazard.notes += more.notes
    _check_use(hazard, code)
    if more.on_rock is not None:
        found = CODES[code].design(hazard, result["vs30"].values)
    elif more.by_class:
        found = _default_class(hazard, code, more.by_class)
    else:
        found = CODES[code].design(hazard)
    if code == "asce7-22":
        asce7.finish(hazard, found)
    if code in BUILDING_CODES and keys.site_class == "default" and not more.by_class:
        hazard.warnings.append(
            "the default site class is the envelope of the hazard on classes C, CD and D, but this hazard is "
            "for one ground. Only its lower limit is the envelope. Give `psha design` the job itself"
        )
    if code == "rg1.208" and controlling:
        found.basis.append("Recalled: the controlling earthquakes of Appendix D.")
    elif code == "rg1.208":
        hazard.not_made.append(
            f"There are no controlling earthquakes. They need the job itself, with up to {FEW_SITES} sites."
        )
    if isinstance(keys.v_over_h, str) and code in EUROCODES and found.labelled["site_class"].numbers.any():
        problem = "this ratio would be that of the rock, but Se is on softer ground. Give a table of V/H"
        raise hazard.error("design.v_over_h", problem)
    derived.add_vertical(hazard, found, more.own_ratios)
    derived.add_dampings(hazard, found)
    return _stored(result, code, hazard, found, controlling)


def _check_use(hazard: Hazard, code: str) -> None:
    if unused := sorted(hazard.keys.model_fields_set - CODES[code].key_names):
        hazard.warnings.append(f"{code} does not use {', '.join(f'design.{name}' for name in unused)}")
    component = component_of(hazard.result)
    if code not in BUILDING_CODES and (hazard.is_maximum_direction or component == "larger horizontal"):
        hazard.warnings.append(
            f"the hazard is {'RotD100' if hazard.is_maximum_direction else component} motion, so the "
            "spectrum is too. It is higher than that of the average horizontal component"
        )
    if code in BUILDING_CODES and not hazard.is_computed and hazard.keys.component is None:
        hazard.notes.append(
            "the curves are taken as geometric-mean or RotD50 motion at 5% damping. If they are in the "
            "maximum direction already, set design.component = RotD100"
        )


def _default_class(hazard: Hazard, code: str, by_class: Mapping[str, xr.Dataset]) -> Design:
    """At each period, the values of whichever class has the largest spectrum; and each level's envelope."""
    each = []
    for name, result in by_class.items():
        keys = hazard.keys.model_copy(update={"site_class": name, "vs30": None})
        own = Hazard(
            result, keys, hazard.is_maximum_direction, hazard.warnings, hazard.notes, hazard.not_made
        )
        each.append(CODES[code].design(own))
    found = each[0]
    winners = {
        dimensions: np.nan_to_num([one.values[name] for one in each]).argmax(axis=0)
        for dimensions, name in ((2, "spectrum"), (1, "pga_m"))
    }

    def chosen(arrays: list[Floats]) -> Floats:
        return np.asarray(np.choose(winners[arrays[0].ndim], arrays))

    for name in found.values:
        arrays = [one.values[name] for one in each]
        found.values[name] = np.max(arrays, 0) if name.startswith(("bse", "mcer")) else chosen(arrays)
    numbers = {name: chosen([one.labelled[name].numbers for one in each]) for name in ("governs", "scenario")}
    rules = found.labelled["governs"].labels
    found.labelled = {
        "governs": Labelled(
            np.where(numbers["governs"] < 0, -1, winners[2] * len(rules) + numbers["governs"]),
            [f"{rule}, class {name}" for name in by_class for rule in rules],
        ),
        "scenario": found.labelled["scenario"]._replace(numbers=numbers["scenario"]),
        "site_class": Labelled(np.full(len(winners[1]), asce7.LABELS.index("default")), asce7.LABELS),
    }
    return found


def _without_design(result: xr.Dataset) -> xr.Dataset:
    kept = result.drop_vars(DESIGN_VARIABLES, errors="ignore")
    kept.attrs = {name: value for name, value in result.attrs.items() if not name.startswith(PREFIX)}
    for kind in ("warnings", "notes"):
        kept.attrs[kind] = "\n".join(one for one in messages(result, kind) if not one.startswith(WARNING))
    return kept


def _stored(
    result: xr.Dataset, code: str, hazard: Hazard, found: Design, controlling: Mapping[str, Any]
) -> xr.Dataset:
    arrays = {"period": found.periods_s, **found.values, **controlling}
    arrays |= {name: one.numbers.astype(np.int32) for name, one in found.labelled.items()}
    arrays |= {"damping": hazard.keys.dampings} if hazard.keys.dampings else {}
    added = variables((), **{PREFIX + name: values for name, values in arrays.items()})
    for name, one in found.labelled.items():
        added[PREFIX + name].attrs["labels"] = json.dumps(list(one.labels))
    added["design_spectrum"].attrs["long_name"] = CODES[code].spectrum
    if "uniform_hazard" in found.values:
        years = 1 / asce7.uniform_rate(hazard.keys) if code in BUILDING_CODES else 1 / found.rate
        added["design_uniform_hazard"].attrs["long_name"] = f"UHS at {years_text(years)}"
    if "uniform_hazard_rarer" in found.values:
        added["design_uniform_hazard_rarer"].attrs["long_name"] = f"UHS at {years_text(10 / found.rate)}"
    settings = {
        name: value.model_dump(exclude_none=True) if isinstance(value, Schema) else value
        for name, value in hazard.keys
        if name in CODES[code].key_names - {"code"} and value not in (None, [])
    }
    is_maximum = code in BUILDING_CODES or hazard.is_maximum_direction
    attributes = {
        "design_code": code,
        "design_title": CODES[code].title,
        "design_component": "RotD100" if is_maximum else component_of(result),
        "design_spectrum_damping": found.damping,
        "design_keys": json.dumps(settings),
        "design_basis": "\n".join(found.basis),
        "design_not_made": "\n".join(dict.fromkeys(hazard.not_made)),
    }
    for kind, own in (("warnings", hazard.warnings), ("notes", hazard.notes)):
        attributes[kind] = "\n".join(
            dict.fromkeys([*messages(result, kind), *(WARNING + one for one in own)])
        )
    return result.assign(added).assign_attrs(attributes)
