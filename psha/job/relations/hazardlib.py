"""`model = "openquake"`: any other relation of an installed OpenQuake, which is imported only for this."""

import inspect
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from itertools import product
from typing import Any, Literal, get_args

import numpy as np
import tomli_w
from pydantic import Field

from gmpe.contexts import Contexts, measures_with, once
from gmpe.imt import PGA, PGD, PGV, Floats, Imt
from gmpe.inputs import GEOLOGY, INPUTS
from gmpe.model import (
    Component,
    Declaration,
    DeclaredModel,
    Distance,
    GroundMotionModel,
    Motion,
    Range,
    peaks_of,
    periods_of,
)
from gmpe.modifiers.base import with_inputs
from psha.errors import InputError, some
from psha.files.document import Document, show
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.job.relations.common import LABEL_KEYS
from psha.job.relations.hazardlib_sites import PLACE, OtherSiteValues
from psha.job.relations.own import Checked
from psha.job.relations.pgv_units import TabulatedEntry, canadian_factor, with_pgv_in_cm_s
from psha.job.relations.unknown import misspelt
from psha.job.sites.tables import UNKNOWN
from psha.job.tables.request import Measures

COMPONENTS: dict[str, Component] = {
    "GEOMETRIC_MEAN": "geometric mean",
    "GMRotI50": "GMRotI50",
    "RotD50": "RotD50",
    "RotD100": "RotD100",
    "GREATER_OF_TWO_HORIZONTAL": "larger horizontal",
    "RANDOM_HORIZONTAL": "random horizontal",
    "HORIZONTAL": "horizontal",
    "MEDIAN_HORIZONTAL": "horizontal",
    "VERTICAL": "vertical",
}
# OpenQuake's types for the inputs that it does not hold as floats.
RECORD_TYPES = {"vs30measured": np.bool_, "backarc": np.uint8, "region": np.uint32, "geology": "S20"}
# Tried when no job says which measures are wanted.
TRIAL_PERIODS_S = (0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 10.0)
# Each measure is tried at the typical value of every input, and with this change if the class refuses those.
SECOND_TRIAL: dict[str, float] = {"mag": 7.5, "vs30": 600}
# Each basin depth, with values that span those of real sites.
TRIAL_DEPTHS = {"z1pt0": (1e-3, 30, 100, 300, 1000, 3000), "z2pt5": (1e-6, 0.5, 2, 5, 10)}
# OpenQuake's smallest rupture is 10 m across, and some relations divide by the width.
NARROWEST_KM = 0.01
# The shifts of the USGS's three medians jump at these magnitudes and distances.
SHIFT_MAGNITUDES, SHIFT_DISTANCES_KM = (6.0, 7.0), (10.0, 30.0)
AVERAGES = ("GenericGmpeAvgSA", "GmpeIndirectAvgSA")
FILE_KEY, FILE_NAME = re.compile(r"(file|fle|table|tab|path)$"), re.compile(r"[/\\]|\.[A-Za-z]\w*$")


class HazardlibEntry(TabulatedEntry):
    gsim: str
    arguments: dict[str, Any] = Field(default_factory=dict)
    magnitude_scale: Literal["Mw", "MN", "mb", "ML", "Ms"] | None = None
    site_values: dict[str, float | str | list[float] | list[str]] = Field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Hazardlib(DeclaredModel):
    """One of OpenQuake's classes. If it returns a shift of ln median, `sign` times that is added."""

    gsim: Any
    library_imt: Any = field(repr=False)
    sign: float | None = None
    other_values: OtherSiteValues | None = None

    @cached_property
    def mixture(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        """OpenQuake's engine, and not the class, averages the probabilities of these relations."""
        if self.sign is None and hasattr(self.gsim, "weights_signs"):
            return tuple((weight, replace(self, sign=sign)) for weight, sign in self.gsim.weights_signs)
        if hasattr(self.gsim, "weights"):
            members = (replace(self, gsim=gsim) for gsim in self.gsim.gsims)
            pairs = zip(self.gsim.weights.tolist(), members, strict=True)
            return tuple((weight * own, part) for weight, member in pairs for own, part in member.mixture)
        return ((1.0, self),)

    @property
    def averaged(self) -> Any:
        """The class that gives the measures other than AvgSA. One that averages another passes them on."""
        return self.gsim.gmpe if type(self.gsim).__name__ in AVERAGES else self.gsim

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        # Their order matters: AbrahamsonSilva1997 gives a wrong PGA if that follows a spectral period.
        imts = measures_with(imt, scenarios)
        ln_median, sigma, tau, phi = self._compute(imts, scenarios)[:, imts.index(imt)]
        # A class that has only a total sigma leaves the other two at zero.
        return Motion(ln_median, sigma, (lambda: (tau, phi)) if phi.any() else None)

    @once
    def _compute(self, imts: tuple[Imt, ...], scenarios: Contexts) -> Floats:
        """ln median, sigma, tau and phi, on (quantity, measure, *contexts)."""
        if hasattr(self.gsim, "weights"):
            weights = [weight for weight, _ in self.mixture]
            members: list[Any] = [member for _, member in self.mixture]
            each = np.array([member._compute(imts, scenarios) for member in members])
            scatter = np.sqrt(np.average(each[:, 1:] ** 2, 0, weights))
            scatter[1:] *= np.all(each[:, 3] > 0, axis=0)
            return np.concatenate([np.average(each[:, :1], 0, weights), scatter])
        scenarios = dict(scenarios)
        for name in scenarios.keys() & TRIAL_DEPTHS:
            if name in self.declared.needs_given and np.isnan(scenarios[name]).any():
                problem = "this relation cannot estimate it from Vs30. Give it for every site"
                raise InputError.at(self.declared.reference, name, problem)
            scenarios[name] = np.nan_to_num(scenarios[name], nan=UNKNOWN)
        if "width" in scenarios:
            scenarios["width"] = np.maximum(scenarios["width"], NARROWEST_KM)
        if "geology" in scenarios:
            scenarios["geology"] = np.array([era.upper() for era in GEOLOGY])[
                scenarios["geology"].astype(int)
            ]
        if "zbot" in self.gsim.REQUIRES_RUPTURE_PARAMETERS:
            scenarios["zbot"] = scenarios["ztor"] + scenarios["width"] * np.sin(np.radians(scenarios["dip"]))
        types: dict[str, Any] = dict(RECORD_TYPES)
        if self.other_values:
            others = self.other_values.at(scenarios["lon"], scenarios["lat"])
            scenarios, types = scenarios | others, types | {name: own.dtype for name, own in others.items()}
        arrays = np.broadcast_arrays(*scenarios.values())
        # Some relations ask for the sites' numbers, `sids`, and all may be the first.
        layout = [*((name, types.get(name, float)) for name in scenarios), ("sids", np.uint32)]
        records = np.zeros(arrays[0].size, layout).view(np.recarray)
        for name, values in zip(scenarios, arrays, strict=True):
            records[name] = values.ravel()
        result = np.empty((4, len(imts), len(records)))
        measures = [self.library_imt(str(imt)) for imt in imts]
        gsim = self.gsim if any(imt.kind == "AvgSA" for imt in imts) else self.averaged
        # Some of OpenQuake's relations take one magnitude at a time, as its engine gives them.
        order = np.argsort(records.mag, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(records.mag[order])) + 1) if len(order) else ():
            parts = np.zeros((4, len(imts), len(rows)))
            try:
                shift = gsim.compute(records[rows], measures, *parts)
            except Exception as error:
                problem = (
                    f"it fails at M {records.mag[rows[0]]:g} ({error!r}). Use another relation or measure"
                )
                raise InputError.at(self.declared.reference, some(imts), problem) from None
            if self.sign:
                parts[0] += self.sign * shift
            result[..., rows] = parts
        return result.reshape(4, len(imts), *arrays[0].shape)

    def trial(self, imt: Imt, changes: Mapping[str, float]) -> Motion:
        """The motion at the typical value of each input, but for the `changes`."""
        values = {
            name: changes.get(name, 0 if name in PLACE else INPUTS[name].typical)
            for name in self.declared.inputs
        }
        return self._evaluate(imt, {name: np.array(value, float) for name, value in values.items()})


def read_hazardlib(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    given = validate(HazardlibEntry, entry, key, reading, LABEL_KEYS)
    if given is None:
        return None
    if files := list(_files(given.arguments)):
        raise ValueError(
            f'an argument may not name a file, as {some(files)} does. For a table use model = "table"'
        )
    imts = (
        measures.imts
        if measures and measures.imts
        else [PGA, PGV, PGD, *(Imt("SA", t) for t in TRIAL_PERIODS_S)]
    )
    identity = (
        "openquake",
        given.gsim,
        repr((given.arguments, given.site_values)),
        given.magnitude_scale,
        *imts,
    )
    relation = reading.once(identity, lambda: _relation(given, imts))
    reading.warn(
        f"{key}: {relation.declaration.reference} declares no ranges, so the job is checked against none"
    )
    if given.gsim == "GenericGmpeAvgSA" and (
        around := [one for one in imts if one.kind == "AvgSA" and one.period_s]
    ):
        reading.warn(f"{key}: {given.gsim} averages over its avg_periods, whatever period {around[0]} names")
    if measures and PGV in measures.imts and hasattr(relation.gsim, "gmpe_table"):
        spectrum = [*measures.imts, *(Imt("SA", period) for period in TRIAL_PERIODS_S)]
        relation = reading.once((*identity, "spectrum"), lambda: _with_measures(relation, spectrum))
        converted = with_pgv_in_cm_s(relation, given, canadian_factor(given.gsim), key, measures, reading)
        return given.applied_to(Checked(converted), measures)
    return given.applied_to(Checked(relation), measures)


def _files(value: Any, key: str = "") -> Iterator[str]:
    """The keys that would have OpenQuake open a file, which the result could not record."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _files(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _files(item, key)
    elif isinstance(value, str) and (FILE_KEY.search(key) or FILE_NAME.search(value)):
        yield key


def _relation(given: HazardlibEntry, imts: Sequence[Imt]) -> Hazardlib:
    try:
        valid, measures = (import_module(f"openquake.hazardlib.{name}") for name in ("valid", "imt"))
        version = import_module("openquake.baselib").__version__
    except ImportError as error:
        raise ValueError(
            f"OpenQuake cannot be imported ({error}). Install openquake.engine beside psha"
        ) from None
    gsim = _instance(valid, given)
    needs = {*gsim.REQUIRES_RUPTURE_PARAMETERS, *gsim.REQUIRES_DISTANCES, *gsim.REQUIRES_SITES_PARAMETERS}
    of_sites = set(gsim.REQUIRES_SITES_PARAMETERS) - {*INPUTS, *PLACE}
    others = OtherSiteValues(
        {name: own for name, own in given.site_values.items() if name in (*of_sites, *PLACE)}
    )
    needs |= {*PLACE} if of_sites or needs & {*PLACE} else set()
    needs |= {"ztor", "width", "dip"} if "zbot" in needs else set()
    if unknown := sorted(needs - {*INPUTS, *PLACE, "zbot", *others.names}):
        cure = "Give its site_values" if of_sites.issuperset(unknown) else "Use another relation"
        raise ValueError(f"{given.gsim} needs {some(unknown, 10)}, which psha does not supply. {cure}")
    component = getattr(gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", "HORIZONTAL")
    if component not in COMPONENTS:
        raise ValueError(f"{given.gsim} gives the component {component}, which is not supported. Use another")
    distance: Any = next((name for name in get_args(Distance) if name in needs), "rrup")
    declared = Declaration(
        reference=f"{given.gsim} of OpenQuake {version}",
        distance=distance,
        other_inputs=tuple(name for name in (*INPUTS, *PLACE) if name in needs - {"mag", distance}),
        magnitude_scale=given.magnitude_scale or ("MN" if "Mblg" in given.gsim else "Mw"),
        component=COMPONENTS[component],
        site_condition="any site, by Vs30" if "vs30" in needs else "its own site condition",
        magnitudes=Range(0, 10),
        distances_km=Range(0, np.inf),
        peaks=(),
        periods_s=None,
    )
    if hasattr(gsim, "sgn"):
        declared = replace(declared, magnitude_steps=SHIFT_MAGNITUDES, distance_steps_km=SHIFT_DISTANCES_KM)
    relation = _with_measures(
        Hazardlib(declared, gsim, measures.from_string, None, others if of_sites else None), imts
    )
    needed = tuple(name for name in TRIAL_DEPTHS if name in needs and not _estimates(relation, name, imts))
    return replace(relation, declared=replace(relation.declared, needs_given=needed))


def _estimates(relation: Hazardlib, depth: str, imts: Sequence[Imt]) -> bool:
    """Whether the class takes -999 for an unknown basin depth, which OpenQuake does not declare.

    It does if -999 gives a motion apart from those of its neighbours, or that of some real depth other than
    none at all. A long period is tried too, since short ones may not depend on the depth. A class that
    still does not is judged by its source.
    """

    def ln_median(imt: Imt, value: float) -> float:
        with suppress(InputError), np.errstate(all="ignore"):
            return relation.trial(imt, SECOND_TRIAL | {"vs30": 300, depth: value}).ln_median.item()
        return np.nan

    values = UNKNOWN, UNKNOWN - 1, UNKNOWN + 1, *TRIAL_DEPTHS[depth]
    each = np.array([[ln_median(imt, value) for value in values] for imt in (*imts, Imt("SA", 2.0))])
    unknown, below, above, *real = each[np.isfinite(each[:, -1])].T
    if np.allclose(real, unknown):
        modules = {sys.modules[kind.__module__] for kind in type(relation.gsim).__mro__}
        return any(
            "-999" in inspect.getsource(one) for one in modules if one.__name__.startswith("openquake")
        )
    is_apart = np.isfinite(unknown).all() and not np.allclose(unknown, (below + above) / 2, atol=1e-3)
    is_real = np.all((np.min(real, axis=0) - 1e-6 <= unknown) & (unknown <= np.max(real, axis=0) + 1e-6))
    return bool(is_apart or (is_real and not np.allclose(unknown, real[0])))


def _instance(valid: Any, given: HazardlibEntry) -> Any:
    if given.gsim not in valid.registry and given.gsim not in valid.gsim_aliases:
        meant = misspelt(given.gsim, [*valid.registry, *valid.gsim_aliases])
        cure = f"Did you mean {meant}?" if meant else "`oq info gsims` lists those that it has"
        raise ValueError(f"OpenQuake has no relation {show(given.gsim)}. {cure}")
    if given.arguments and given.gsim in valid.gsim_aliases:
        raise ValueError(f"{given.gsim} is an alias in OpenQuake, and takes no arguments. Name its class")
    try:
        return valid.gsim(tomli_w.dumps({given.gsim: given.arguments}) if given.arguments else given.gsim)
    except Exception as error:
        raise ValueError(f"OpenQuake cannot build {given.gsim} ({error!r}). Check its arguments") from None


def _with_measures(relation: Hazardlib, imts: Sequence[Imt]) -> Hazardlib:
    """OpenQuake declares no periods, so the relation is taken to give those of `imts` that it computes."""
    declared, sigmas, failures = relation.declared, {}, {}
    kinds = {kind.__name__ for kind in relation.gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    kinds |= {kind.__name__ for kind in relation.averaged.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    for changes, imt in product(({}, SECOND_TRIAL), imts):
        if imt in sigmas or imt.kind not in kinds:
            continue
        try:
            sigmas[imt] = relation.trial(imt, changes).sigma
            if changes:
                declared = replace(declared, trial_vs30=changes["vs30"])
        except InputError as error:
            failures[imt] = error.problems[0].problem
            # Some classes read an input that they do not declare, since others in their tree ask for it.
            lacked = re.search(r"has no attribute (\w+)", failures[imt])
            if lacked and lacked[1] in INPUTS.keys() - declared.inputs:
                return _with_measures(replace(relation, declared=with_inputs(declared, lacked[1])), imts)
    if not sigmas:
        cause = next(iter(failures.values()), f"it gives {some(sorted(kinds), 10)}")
        raise ValueError(f"{declared.reference} cannot give {some(imts)}: {cause}")
    found = replace(
        declared, peaks=peaks_of(sigmas), periods_s=periods_of(sigmas), has_sigma=all(sigmas.values())
    )
    return replace(relation, declared=found)
