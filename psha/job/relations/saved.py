"""`model = "derived"`: the netCDF file that `psha gmpe derive` saves."""

import json
import tomllib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w
from pydantic import TypeAdapter

from gmpe import silva_form, tabulated
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Range, peaks_of, periods_of
from gmpe.stochastic.relation import Derivation, derived_relation
from psha.errors import InputError
from psha.files.document import Document
from psha.files.netcdf import created, opened
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.job.relations.common import LABEL_KEYS, Entry
from psha.job.tables.request import Measures
from psha.version import __version__

FORMAT_VERSION = 1
# Raised when the same parameters come to give other motions. From 2, Boore and Thompson's method has its
# factors on PGA and PGV, and Silva's finite source its whole moment. A file without the attribute is of
# revision 1.
METHOD_REVISION = 2
CONTENT = "ground-motion relation"
TABLE = ("magnitude", "distance", "ln_median", "sigma_parametric", "sigma_total", "misfit_rms", "misfit_max")
FIT = (*silva_form.COLUMNS, "sigma_total")
# A hybrid or adjusted relation has no parametric sigma.
OPTIONAL = ("sigma_parametric", "tau")
LONG_NAMES = {
    "magnitude": "moment magnitude",
    "distance": "distance, of the kind that the declaration names",
    "ln_median": "ln of the median motion in g, cm/s or cm",
    "sigma_parametric": "standard deviation of ln motion from the scatter of the parameters",
    "sigma_total": "total standard deviation of ln motion",
    "tau": "the between-event part of the total standard deviation",
    "misfit_rms": "root-mean-square ln misfit of the form over its grid",
    "misfit_max": "largest ln misfit of the form over its grid",
}


class SavedEntry(Entry):
    file: str


class Derived(NamedTuple):
    """A derivation with what is needed to use it, and the `[[ground_motion]]` keys that repeat it."""

    declared: Declaration
    imts: list[Imt]
    arrays: Derivation
    parameters: Document

    def summary(self) -> list[list[str]]:
        """Each measure's sigmas and misfits. Where a table's sigma varies, its span over the valid range."""
        valid: tuple[Any, ...] = ()
        if "ln_median" in self.arrays:
            axes = (
                (self.arrays["magnitude"], self.declared.magnitudes),
                (self.arrays["distance"], self.declared.distances_km),
            )
            valid = np.ix_(
                *(
                    np.unique(np.minimum(np.searchsorted(x, np.clip(x, *limits)), len(x) - 1))
                    for x, limits in axes
                )
            )

        def span(values: Floats) -> str:
            return " to ".join(dict.fromkeys(f"{value:.3f}" for value in (values.min(), values.max())))

        return [
            [
                str(imt),
                *(span(self.arrays[name][i][valid]) if name in self.arrays else "-" for name in TABLE[3:5]),
                *(f"{self.arrays[name][i]:.4f}" for name in TABLE[5:]),
            ]
            for i, imt in enumerate(self.imts)
        ]

    def relation(self) -> GroundMotionModel:
        declared = replace(self.declared, peaks=peaks_of(self.imts), periods_s=periods_of(self.imts))
        if "ln_median" in self.arrays:
            mags = Range(*self.arrays["magnitude"][[0, -1]].round(6))
            farthest_km = float(self.arrays["distance"][-1])
            declared = replace(
                declared,
                magnitudes=Range(
                    max(mags.low, declared.magnitudes.low), min(mags.high, declared.magnitudes.high)
                ),
                distances_km=Range(declared.distances_km.low, min(farthest_km, declared.distances_km.high)),
                outside_magnitudes=(
                    f"the model was tabulated over M {mags}, and {tabulated.OUTSIDE_MAGNITUDES}"
                ),
                outside_distances=(
                    f"the model was tabulated to {farthest_km:.0f} km, and there is no motion beyond"
                ),
                distance_steps_km=(farthest_km,),
            )
        return derived_relation(declared, self.imts, self.arrays)


def save_relation(derived: Derived, path: Path) -> None:
    with created(path) as file:
        file.setncatts(
            {
                "content": CONTENT,
                "format_version": FORMAT_VERSION,
                "method_revision": METHOD_REVISION,
                "psha_version": __version__,
                "form": "table" if "ln_median" in derived.arrays else "silva",
                "declaration": json.dumps(asdict(derived.declared)),
                "parameters": tomli_w.dumps(derived.parameters),
            }
        )
        file.createDimension("imt", len(derived.imts))
        file.createVariable("imt", str, "imt")[:] = np.array([str(imt) for imt in derived.imts], dtype=object)
        for name, values in derived.arrays.items():
            is_axis = name in TABLE[:2]
            if is_axis:
                file.createDimension(name, len(values))
            dimensions = (name,) if is_axis else ("imt", *TABLE[:2])[: values.ndim]
            variable = file.createVariable(name, "f8", dimensions, zlib=True, fletcher32=True)
            variable.long_name = LONG_NAMES.get(
                name, f"coefficient {name} of Eq. 3 of Silva, Gregor and Darragh"
            )
            variable.units = "km" if name == "distance" else "1"
            variable[:] = values


def open_relation(path: Path, reading: Reading) -> Derived:
    with opened(path, reading, "a relation saved by `psha gmpe derive`") as file:
        if file.content != CONTENT:
            raise ValueError(f"it holds a {file.content}")
        if file.format_version != FORMAT_VERSION:
            raise InputError.at(
                path,
                "",
                f"this psha reads format_version {FORMAT_VERSION}, not {file.format_version}. Upgrade psha",
            )
        declared = TypeAdapter(Declaration).validate_json(file.declaration)
        names = [name for name in (TABLE if file.form == "table" else FIT) if name not in OPTIONAL]
        names += [name for name in OPTIONAL if name in file.variables]
        arrays = {name: file[name][:].astype(float) for name in names}
        if not all(np.isfinite(values).all() for values in arrays.values()):
            raise ValueError("it holds values that are not numbers")
        imts, parameters = [Imt.parse(name) for name in file["imt"][:]], tomllib.loads(file.parameters)
        correction = str(parameters.get("duration_correction"))
        if getattr(file, "method_revision", 1) < 2 and correction.startswith("boore-thompson"):
            caution = (
                "was derived without Boore and Thompson's factors on PGA and PGV, so those are off by up to "
                "11%. Its values are used as they were saved. Derive it again to correct them"
            )
            cautions = (*declared.cautions, *((kind, f"{path.name} {caution}") for kind in ("PGA", "PGV")))
            declared = replace(declared, cautions=cautions)
        if getattr(file, "method_revision", 1) < 2 and _lost_moment(parameters):
            reading.warn(
                f"{path.name} was derived with a finite source whose subevents had a path and a layer of "
                "their own, so that it lost part of its moment (up to 43% at M 7.5 with silva2003). Its "
                "values are used as they were saved. Derive it again to correct them"
            )
        return Derived(declared, imts, arrays, parameters)


def _lost_moment(parameters: Document) -> bool:
    """Whether these keys gave other motions at revision 1, through their finite source."""
    is_finite = parameters.get("finite_source", False) not in (False, "none")
    return is_finite and ("crust" in parameters or bool(np.any(parameters.get("spreading_slopes", 0))))


def read_saved(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    given = validate(SavedEntry, entry, key, reading, LABEL_KEYS)
    if given is None:
        return None
    path = reading.path(given.file)
    relation = reading.once(("derived", path), lambda: open_relation(path, reading).relation())
    return given.applied_to(relation, measures)
