"""What a report says beside a site's spectrum about directivity and the CAV filter."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from psha.results.selection import site_text


def what_is_counted(at: xr.Dataset) -> Iterator[str]:
    """Sentences on the result at one site."""
    if cav := at.attrs.get("cav_filter"):
        yield f"The CAV filter (EPRI 2006) is on. The rates count only motions with {cav}."
    model = at.attrs.get("directivity")
    if "fault_distance" not in at or np.isnan(distance_km := at["fault_distance"].item()):
        if model:
            yield f"Directivity is included for strike-slip faults of M 6 to 8, after {model}."
        return
    weight = at["fault_directivity"].item()
    text = f"The nearest fault is {distance_km:.1f} km from {site_text(at['site'].item())}. "
    if weight:
        branches = f", on branches with {weight:.0%} of the weight" * (weight < 0.995)
        text += f"Directivity is included for its strike-slip ruptures of M 6 to 8{branches}, after {model}."
    elif model:
        text += "Directivity is not included for that fault, although the job asks for it elsewhere."
    else:
        text += "Directivity is not included, beyond the average that the relations' records hold."
    if any(line.startswith("directivity:") for line in at.attrs.get("warnings", "").splitlines()):
        text += " The warnings say what it does not cover."
    yield text
