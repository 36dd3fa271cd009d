"""The ground of the sites in an early result, which recorded it only in its job."""

from contextlib import suppress

import numpy as np
import xarray as xr

from psha.errors import InputError
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.sites.entries import read_sites
from psha.results.selection import names_of, whole
from psha.results.variables import variables


def with_ground(result: xr.Dataset, job: Document, reading: Reading) -> xr.Dataset:
    """The result with `vs30` and `on_soil`, if it lacks them and its job's sites can still be read."""
    if "vs30" in result or "sites" not in job:
        return result
    found, trial = None, Reading(reading.file)
    with suppress(InputError, ValueError):
        found = read_sites(job["sites"], trial, reading.file.suffix.lower() == ".ini")
    reference = job.get("hazard", {}).get("reference_vs30", np.nan)
    if found is None or trial.problems or not isinstance(reference, int | float):
        return result
    sites, values, covers = found
    numbers = {name: k for k, name in enumerate(sites.names)}
    own = [numbers.get(name, -1) for name in names_of(result, "site")]
    # A table of sites that has changed since the run says nothing of this result.
    recorded = str(result.attrs.get("input_files", ""))
    if -1 in own or any(digest not in recorded for digest in trial.hashes.values()):
        return result
    on_soil = np.zeros(len(sites), dtype=np.int8)
    for cover in covers:
        on_soil[cover.sites] = 1
    ground = {"vs30": np.where(np.isnan(values["vs30"]), reference, values["vs30"])[own]}
    ground |= {"on_soil": on_soil[own]} if covers else {}
    completed = whole(result).assign(variables((), **ground))
    completed.encoding = result.encoding
    completed.set_close(result.close)
    return completed
