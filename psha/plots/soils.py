"""A soil's profile of velocity, and its amplification of the motion on rock."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from gmpe.imt import Imt
from psha.errors import InputError, suggestion
from psha.plots import readouts, style
from psha.plots.spectra import Spectra
from psha.plots.style import BLUE, drawing
from psha.results.variables import inputs_of

MOST_LEVELS = 6


@drawing
def soil(result: xr.Dataset, *, number: int = 1, axis: style.Axis = "period") -> Figure:
    """The profile of the result's first soil, or of a later one, and its median amplification."""
    if not (soils := inputs_of(result).get("soils")):
        raise InputError.at("", "", "the result describes no soil. Run a job whose site has a profile")
    if number not in range(1, len(soils) + 1):
        choices = [str(one + 1) for one in range(len(soils))]
        raise InputError.at("", "number", f"there is no soil {number}. {suggestion(str(number), choices)}")
    own = soils[number - 1]
    profile, by_measure = own["profile"], own["amplification"]
    figure = style.page(f"{'Profile and amplification' if profile else 'Amplification'} of the soil", 4.6)
    *left, right = figure.subplots(1, 1 + bool(profile), width_ratios=[1, 2][not profile :], squeeze=False)[0]
    for axes in left:
        tops = np.cumsum([0, *profile["thickness_m"]])
        bottoms, velocities = np.append(tops[1:], 1.15 * tops[-1]), profile["vs_m_s"]
        axes.plot(np.repeat(velocities, 2), np.transpose([tops, bottoms]).ravel(), color=BLUE)
        axes.axhspan(tops[-1], bottoms[-1], color=style.PALE, zorder=0)
        axes.set(
            xlabel="Vs (m/s)", ylabel="Depth (m)", ylim=(bottoms[-1], 0), xlim=(0, 1.1 * max(velocities))
        )
        texts = (f"From {top:.4g} m: {vs:.4g} m/s" for top, vs in zip(tops, velocities, strict=True))
        readouts.in_boxes(axes, velocities, tops, velocities, bottoms, texts)
    spectra, entries = Spectra(right, [Imt.parse(name) for name in by_measure], 8, axis, ""), []
    shown = amplification_levels(own)
    for place, (name, medians, _) in enumerate(shown):
        shade = colormaps["viridis"](0.85 * place / max(len(shown) - 1, 1))
        entries.append((spectra.line(medians, name, color=shade, ms=2.5), name))
    spectra.finish("Median amplification, surface over rock")
    style.legend(figure, entries)
    return figure


def amplification_levels(soil: dict[str, Any]) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """Some levels of shaking from weak to strong, each with the median and the sigma of every measure.

    A site response gives every measure the same number of levels, one for each motion on rock. A table need
    not, so its measures are read at the same places between their weakest and their strongest level.
    """
    by_measure = soil["amplification"]
    first = "PGA" if "PGA" in by_measure else next(iter(by_measure))
    rock = by_measure[first]["rock"]

    def at(place: float, kind: str) -> np.ndarray:
        each = (one[kind] for one in by_measure.values())
        return np.array([np.interp(place, np.linspace(0, 1, len(own)), own) for own in each])

    places = np.linspace(0, 1, len(rock))
    return [
        (
            f"rock {first} {np.format_float_positional(rock[i], 3, False, False, '-')} "
            f"{Imt.parse(first).unit}",
            at(places[i], "median"),
            at(places[i], "sigma"),
        )
        for i in style.thinned(len(rock), MOST_LEVELS)
    ]
