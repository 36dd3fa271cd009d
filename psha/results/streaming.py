"""A result that is assembled in its file, in the form that xarray would give it there."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from psha.hazard.terms import Terms
from psha.results.assembly import assemble
from psha.results.parts import Part
from psha.results.summary import SHOWN, SITES_SHOWN, Summary
from psha.results.variables import attributes_of, dimensions_of, on_sites

CHUNK_BYTES = 2**19


class _File:
    def __init__(self, file: netCDF4.Dataset) -> None:
        self._file = file

    def create(self, name: str, shape: tuple[int, ...], dtype: np.dtype, coordinate: bool) -> None:
        sizes = dict(zip(dimensions_of(name), shape, strict=True))
        for dimension, size in sizes.items():
            if dimension not in self._file.dimensions:
                self._file.createDimension(dimension, size)
        storage: dict[str, Any] = {}
        # CF allows no missing values in a coordinate, and only the levels are padded.
        if dtype.kind == "f" and (name == "iml" or not coordinate):
            storage["fill_value"] = np.nan
        if dtype.kind in "fi" and not coordinate:
            storage |= {"zlib": True, "complevel": 1}
        if "zlib" in storage and "site" in sizes:
            sites = CHUNK_BYTES * sizes["site"] // (dtype.itemsize * math.prod(shape))
            storage["chunksizes"] = list((sizes | {"site": min(max(sites, 1), sizes["site"])}).values())
            # Only the chunk in which a block ends is needed again. By default each variable keeps far more.
            storage["chunk_cache"] = 2 * CHUNK_BYTES
        self._file.createVariable(name, str if dtype.kind == "U" else dtype, tuple(sizes), **storage)

    def put(self, name: str, sites: slice, values: np.ndarray) -> None:
        self._file[name][on_sites(name, sites)] = (
            values.astype(object) if values.dtype.kind == "U" else values
        )


def write_result(
    terms: Terms,
    blocks: Sequence[slice],
    part_of: Callable[[int], Part],
    path: Path,
    advance: Callable[[], None],
) -> Summary:
    with netCDF4.Dataset(path.absolute(), "w") as file:
        attributes, coordinates = assemble(terms, blocks, part_of, _File(file), advance)
        file.setncatts(attributes)
        # A reader knows the coordinates that are not named for a dimension by these attributes.
        labels = {
            name: set(dimensions_of(name)) for name in sorted(coordinates) if name not in file.dimensions
        }
        unattached = dict(labels)
        for name, variable in file.variables.items():
            variable.setncatts(attributes_of(name, terms.job.request.imts))
            own = [label for label, spanned in labels.items() if spanned <= set(variable.dimensions)]
            if own and name not in coordinates:
                variable.setncattr("coordinates", " ".join(own))
                unattached = {label: spanned for label, spanned in unattached.items() if label not in own}
        if unattached:
            file.setncattr("coordinates", " ".join(unattached))
        file.set_auto_mask(False)
        shown = {
            name: file[name][on_sites(name, slice(SITES_SHOWN))] for name in SHOWN if name in file.variables
        }
    return Summary(attributes, len(terms.job.sites), shown)
