"""The warnings that come out of a run's audit and its disaggregation."""

import numpy as np
import xarray as xr

from psha.errors import counted
from psha.results.spectra import PREFIX

# The variable, the value above which it draws a warning, and the warning.
AUDITED = (
    (
        "level_error",
        0.01,
        "the estimated integration error reaches {value:.1%}{where}; raise hazard.accuracy",
    ),
    (
        "share_outside_range",
        0.1,
        "up to {value:.0%} of the hazard comes from outside a relation's magnitude or distance range{where}",
    ),
    (
        "effect_of_distance_limit",
        0.02,
        "the distance limit shapes the answer: half as far again would raise it by about {value:.0%}{where}",
    ),
    (
        "effect_of_minimum_magnitude",
        0.1,
        "the minimum magnitude shapes the answer: 0.5 lower would raise it by about {value:.0%}{where}",
    ),
)
BEYOND_EDGES = 1e-6


def findings(result: xr.Dataset) -> list[str]:
    found = []
    for name, limit, text in AUDITED:
        if name in result and (count := int((result[name] > limit).sum())):
            values = result[name].values
            site, period, imt = np.unravel_index(np.nanargmax(values), values.shape)
            where = f" for {result['imt'].values[imt]} at {result['site'].values[site]}"
            message = text.format(value=np.nanmax(values), where=where)
            found.append(
                f"{PREFIX}{result['return_period'].values[period]:g} years: "
                f"{message} ({counted(count, 'ordinate')} above {limit:.0%})"
            )
    for suffix in ("", "_at_level"):
        if (beyond := result.get(f"share_beyond_edges{suffix}")) is not None and (
            beyond > BEYOND_EDGES
        ).any():
            found.append(
                f"disaggregation: up to {float(beyond.max()):.2%} of the rate lies beyond the outer edges, "
                "and is counted in the outer bins"
            )
    if "mean_magnitude_at_level" in result and (
        count := int(result["mean_magnitude_at_level"].isnull().sum())
    ):
        found.append(
            f"disaggregation: no earthquake exceeds the stated level in {counted(count, 'case')}, "
            "which are NaN"
        )
    return found
