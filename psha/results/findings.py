"""The warnings that come out of a run's audit and its disaggregation."""

from collections import Counter
from collections.abc import Mapping
from itertools import product

import numpy as np

from gmpe.imt import Floats, Imt
from psha.errors import counted, some
from psha.model.model import HazardModel
from psha.model.request import Request
from psha.model.sites import Sites
from psha.model.years import years_text
from psha.results.gaps import PREFIX
from psha.results.variables import TARGETS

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
BEYOND_EDGES = {f"share_beyond_edges{suffix}": 1e-6 for suffix in TARGETS}
LIMITS = {name: limit for name, limit, _ in AUDITED} | BEYOND_EDGES
PAST_SOIL_SHARE = 0.11
# The variable that is NaN where nothing exceeds a stated level.
NEVER_EXCEEDED = "mean_magnitude_at_level"


class Findings:
    """Gathered over blocks of sites in their order."""

    def __init__(self, model: HazardModel, request: Request) -> None:
        self._model, self._request = model, request
        # By soil and measure: the last level that it has on rock, where a spectrum lies past that.
        self._past_soil: dict[tuple[str, Imt], float] = {}
        self._counts: Counter[str] = Counter()
        # By variable: its largest value, and the site, return period and measure that have it.
        self._worst: dict[str, tuple[float, str, int, int]] = {}

    def add(self, sites: Sites, arrays: Mapping[str, Floats]) -> None:
        if "level_mean" in arrays:
            self._add_soils(sites.numbers, arrays["level_mean"])
        for name, limit in LIMITS.items():
            if name in arrays and (count := int((arrays[name] > limit).sum())):
                self._counts[name] += count
                site, period, imt = map(int, np.unravel_index(np.nanargmax(arrays[name]), arrays[name].shape))
                if (value := float(arrays[name][site, period, imt])) > self._worst.get(name, (0,))[0]:
                    self._worst[name] = value, sites.names[site], period, imt
        if NEVER_EXCEEDED in arrays:
            self._counts[NEVER_EXCEEDED] += int(np.isnan(arrays[NEVER_EXCEEDED]).sum())
        if "level_at_spectrum" in arrays:
            is_missing = np.isnan(arrays["mean_magnitude_at_spectrum"]) & (arrays["level_at_spectrum"] > 0)
            self._counts[NEVER_EXCEEDED] += int(is_missing.sum())

    def _add_soils(self, block: slice, levels: Floats) -> None:
        for soils in dict.fromkeys(one.soils for one in self._model.conditions.values if one.soils):
            for (soil, sites), (k, imt) in product(soils.groups(block), enumerate(self._request.imts)):
                own = soil.amplification[imt]
                # One that does not change with level is meant to be held.
                changes = np.ptp(own.ln_median) > 1e-4
                # Where the soil saturates, it is the scatter at lower levels that reaches the spectrum.
                reached = own.ln_rock + own.ln_median + own.sigma * (own.ln_rock < own.ln_rock[-1])
                # What lies past the last level cannot matter where it is a small part of the rate.
                years = np.array(self._request.return_periods)
                matters = years * (soil.last_annual_rate or np.inf) > PAST_SOIL_SHARE
                if changes and np.any(levels[sites][:, matters, k] > np.exp(reached.max())):
                    self._past_soil[soil.label, imt] = float(np.exp(own.ln_rock[-1]))

    def warnings(self) -> list[str]:
        past: dict[str, list[str]] = {}
        for (label, measure), level in sorted(self._past_soil.items()):
            past.setdefault(label, []).append(f"{measure} of {level:.3g} {measure.unit}")
        found = [
            f"{label}: the spectrum needs more on rock than the last level, where the amplification is held "
            f"({some(ends)}); add stronger levels"
            for label, ends in past.items()
        ]
        for name, limit, text in AUDITED:
            if count := self._counts[name]:
                value, site, period, imt = self._worst[name]
                years = self._request.return_periods
                message = text.format(value=value, where=f" for {self._request.imts[imt]} at {site}")
                found.append(
                    f"{PREFIX}{years_text(years[period], years)}: "
                    f"{message} ({counted(count, 'ordinate')} above {limit:.0%})"
                )
        found += [
            f"disaggregation: up to {self._worst[name][0]:.2%} of the rate lies beyond the outer edges, "
            "and is counted in the outer bins"
            for name in BEYOND_EDGES
            if self._counts[name]
        ]
        if count := self._counts[NEVER_EXCEEDED]:
            found.append(
                f"disaggregation: no earthquake exceeds the stated level in {counted(count, 'case')}, "
                "which are NaN"
            )
        return found
