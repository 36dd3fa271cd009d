"""Opening a netCDF or HDF5 file that a job names, and writing a dataset."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psha.errors import InputError
from psha.files.reading import Reading
from psha.files.writing import atomically

if TYPE_CHECKING:
    import xarray as xr


@contextmanager
def opened(path: Path, reading: Reading, kind: str) -> Iterator[Any]:
    """The file as a `netCDF4.Dataset`. Anything missing or malformed is reported as not being `kind`."""
    import netCDF4  # slow to import, and most jobs name no such file

    # From memory, so that the bytes that are read are the ones that are hashed.
    data = reading.data(path)
    try:
        with netCDF4.Dataset("in-memory", memory=data) as file:
            file.set_auto_mask(False)
            yield file
    except (OSError, RuntimeError, LookupError, AttributeError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError.at(
            path, "", f"this is not {kind}, or it is damaged ({cause}). Check the file"
        ) from None


def write_netcdf(dataset: "xr.Dataset", path: Path) -> None:
    numeric = [name for name, array in dataset.data_vars.items() if array.dtype.kind in "fi"]
    encoding: dict[Hashable, dict[str, object]] = {name: {"zlib": True, "complevel": 1} for name in numeric}
    # CF allows no missing values in a coordinate, and only a result's levels are padded.
    encoding |= {name: {"_FillValue": None} for name in dataset.coords if name != "iml"}
    with atomically(path) as temporary:
        dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
