"""As much of a result as a command prints."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

if TYPE_CHECKING:
    import xarray as xr

SITES_SHOWN = 4
SHOWN = (
    *("site", "lon", "lat", "imt", "imt_units", "iml", "quantile", "return_period"),
    *("rate_mean", "poe_mean", "level_mean", "level_quantile"),
)


class Summary(NamedTuple):
    """`arrays` has those of the variables `SHOWN` that the result has, at its first sites."""

    attributes: Mapping[str, Any]
    site_count: int
    arrays: Mapping[str, Any]

    @classmethod
    def of(cls, result: "xr.Dataset") -> Self:
        first = result.isel(site=slice(SITES_SHOWN))
        return cls(
            result.attrs, result.sizes["site"], {name: first[name].values for name in SHOWN if name in first}
        )
