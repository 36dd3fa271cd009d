"""Results on disk."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import xarray as xr

from psha.errors import InputError
from psha.files.netcdf import write_netcdf
from psha.results.variables import CONTENT, FORMAT_VERSION

LEVELS = ("level_mean", "level_quantile", "vs30", "on_soil", "site_depth")


def save(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result as netCDF-4. An earlier file of that name stays whole until the new one is complete."""
    write_netcdf(result, Path(path))


def open_result(path: str | PathLike[str]) -> xr.Dataset:
    """Read a whole result file into memory."""
    with open_lazily(path) as result, _reading(path):
        return result.load()


def open_levels(path: str | PathLike[str]) -> xr.Dataset:
    """Read a result's sites and its levels at return periods, which are small beside its curves."""
    with open_lazily(path) as result, _reading(path):
        return result[[name for name in LEVELS if name in result]].load()


def open_lazily(path: str | PathLike[str]) -> xr.Dataset:
    """A result whose variables are read when they are used. The file is open until it is closed."""
    if not Path(path).is_file():
        raise InputError.at(path, "", "there is no such file. Name the .nc file that `psha run` wrote")
    with _reading(path):
        result = xr.open_dataset(Path(path).absolute(), engine="netcdf4")
    if result.attrs.get("content") != CONTENT or "dense_rate_mean" not in result:
        result.close()
        raise InputError.at(path, "", "this is not a hazard result. Name a file that `psha run` wrote")
    if (version := result.attrs.get("format_version")) != FORMAT_VERSION:
        result.close()
        raise InputError.at(
            path, "format_version", f"this psha reads version {FORMAT_VERSION}, not {version}. Upgrade psha"
        )
    return result


@contextmanager
def _reading(path: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, ValueError):
        raise InputError.at(
            path, "", "this is not a netCDF file, or it is damaged. Name a result of `psha run`"
        ) from None
