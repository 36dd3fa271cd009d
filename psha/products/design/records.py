"""A design as `--json` prints it, and as the tables that a person reads."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from psha.results.blockwise import by_block
from psha.results.design import (
    CONTROLLING,
    DAMPED,
    DESIGN_VARIABLES,
    LABELLED,
    PARAMETERS,
    PREFIX,
    SPECTRA,
    held,
    labels_of,
    statements,
)
from psha.results.variables import messages

# A caption, a header and rows, whose cells are text or numbers. The first column is text.
Listing = tuple[str, list[str], list[list[Any]]]

SHORT_HEADINGS = {
    "risk_coefficient": "CR",
    "direction_factor": "direction",
    "percentile_84": "84th",
    "mapped_floor": "mapped floor",
    "two_period": "two-period",
    "bse_2e_uncapped": "2E uncapped",
    "bse_1e_uncapped": "1E uncapped",
    "amplitude_ratio": "AR",
    "factor": "DF",
    "magnitude": "M",
    "distance": "Rrup, km",
    "vertical": "vertical",
}
DERIVED = ("magnitude", "distance", "v_over_h", "vertical")


def design_records(result: xr.Dataset) -> dict[str, object]:
    """`sites` is an iterator, so that a map is printed without being held as text."""
    return {
        "code": result.attrs["design_code"],
        "title": result.attrs.get("title", ""),
        "sites": _sites(result),
        **{kind: statements(result, kind) for kind in ("basis", "not_made")},
        **{kind: messages(result, kind) for kind in ("notes", "warnings")},
    }


def _sites(result: xr.Dataset) -> Iterator[dict[str, Any]]:
    own = result[[name for name in DESIGN_VARIABLES if name in result.data_vars]]
    shared = {"period": result["design_period"].values.tolist()}
    shared |= {"dampings": result["design_damping"].values.tolist()} if "design_damping" in result else {}
    for block in by_block(own):
        columns = {
            "name": block["site"].values.tolist(),
            "lon": block["lon"].values,
            "lat": block["lat"].values,
        }
        values = {"design": block["design_spectrum"].values}
        for name in held(block, SPECTRA | DAMPED | PARAMETERS):
            values |= {name: block[PREFIX + name].values} if name != "spectrum" else {}
        for name in held(block, LABELLED):
            values[name] = texts_of(block[PREFIX + name])
        for k in range(block.sizes["site"]):
            site = {name: column[k] for name, column in columns.items()} | shared
            site |= {name: column[k] for name, column in values.items()}
            if held(block, CONTROLLING):
                keys = ("annual_rate", "band", "magnitude", "distance_km", "level_g", "distant_share")
                rows = _controlling(block.isel(site=k))
                site["controlling_earthquakes"] = [dict(zip(keys, row, strict=True)) for row in rows]
            yield site


def texts_of(variable: xr.DataArray) -> Any:
    """The names that a labelled variable stands for, in nested lists, with None where there is none."""
    return np.array(np.array(labels_of(variable), dtype=object)[variable.values], dtype=object).tolist()


def _controlling(at: xr.Dataset) -> list[list[Any]]:
    return [
        [rate, band, *(float(at[PREFIX + name].values[i, j]) for name in CONTROLLING)]
        for i, rate in enumerate(at["design_rate"].values.tolist())
        for j, band in enumerate(at["design_band"].values.tolist())
    ]


def listings(at: xr.Dataset) -> Iterator[Listing]:
    """The tables of the design at one site."""
    names, final = held(at, SPECTRA), str(at["design_spectrum"].attrs["long_name"])
    labels = {name: texts_of(at[PREFIX + name]) for name in held(at, LABELLED)}
    rows = (
        [["site class" if "mcer" in names else "ground", labels["site_class"] or "unknown"]]
        if ("site_class" in labels)
        else []
    )
    for name in held(at, PARAMETERS):
        unit, meaning = PARAMETERS[name]
        rows.append([meaning + f" [{unit}]" * (unit != "1"), float(at[PREFIX + name])])
    yield "Parameters", ["parameter", "value"], rows

    def by_period(caption: str, chosen: list[str], **more: Any) -> Listing:
        columns = {
            SHORT_HEADINGS.get(name) or str(at[PREFIX + name].attrs["long_name"]): at[
                PREFIX + name
            ].values.tolist()
            for name in chosen
        } | more
        periods = [f"{one:.4g}" if one else "0 (PGA)" for one in at["design_period"].values]
        return (
            caption,
            ["period, s", *columns],
            [list(row) for row in zip(periods, *columns.values(), strict=True)],
        )

    def text(name: str) -> dict[str, list[str]]:
        return {name: [one or "" for one in labels[name]]} if any(labels.get(name, ())) else {}

    steps = [name for name in names if name not in DERIVED]
    if "mcer" in names:
        first = steps[: steps.index("lower_limit")]
        yield by_period("The probabilistic and the 84th-percentile motions, in g", first, **text("scenario"))
        steps = ["probabilistic", *steps[len(first) :]]
        steps = [name for name in steps if "bse_2e" not in names or name not in ("mcer", "spectrum")]
    yield by_period(f"{final[0].upper()}{final[1:]} and the steps to it, in g", steps, **text("governs"))
    damped = {
        f"{'vertical, ' * (name != 'damped')}{100 * share:g}%": at[PREFIX + name].values[k].tolist()
        for name in held(at, DAMPED)
        for k, share in enumerate(at["design_damping"].values)
    }
    if (derived := [name for name in names if name in DERIVED]) or damped:
        caption = " and ".join(
            ["vertical motion"] * ("vertical" in names) + ["other dampings"] * bool(damped)
        )
        yield by_period(f"{caption.capitalize()}, in g", ["spectrum", *derived], **damped)
    if held(at, CONTROLLING):
        rows = [[f"{rate:g}", *rest] for rate, *rest in _controlling(at)]
        header = ["annual rate", "band", "magnitude", "distance, km", "rock UHS, g", "share beyond 100 km"]
        yield "Controlling earthquakes, from the hazard on rock", header, rows
