"""Opening a netCDF or HDF5 file that a job names."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from psha.errors import InputError
from psha.files.reading import Reading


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
