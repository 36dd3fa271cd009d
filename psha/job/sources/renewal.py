"""The `renewal` table of a fault or a fault system, which makes its earthquakes depend on time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from psha.errors import suggestion
from psha.files.reading import Reading
from psha.files.schema import Schema, one_of, within
from sources.fault_system import FaultSystem
from sources.occurrence import OccurrenceProbabilities
from sources.source import SeismicSource, source_group
from sources.sphere import Floats

Years = Annotated[float, within(0, 1_000_000)]
Window = Annotated[float, within(0.01, 10_000)]
Aperiodicity = Annotated[float, within(0.05, 2)]
# A chance is held inside these, so that every rupture keeps a rate that is above zero and finite.
LEAST_CHANCE, GREATEST_CHANCE = 1e-30, 1 - 1e-9
# A warning is given if a new cycle has more than this chance of ending within the window, if the time since
# the last earthquake is more than this many mean intervals, or if the magnitudes span more than this.
SECOND_EVENT, OVERDUE, WIDEST_MAGNITUDES = 0.05, 10, 1.5
# Taking a rupture with the chance p as a Poisson process lowers its rate of exceedance by at most p / 2 of
# itself. So those above the first chance, up to this many, are each integrated on their own.
SMALL_CHANCE, MOST_APART, DOUBTFUL_CHANCE = 0.005, 100, 0.03


class History(NamedTuple):
    """A section's own name and its parent's, and the year in which its file says that it last broke."""

    names: tuple[str, ...]
    last_year: float


class FaultRenewal(Schema):
    window_years: Window
    aperiodicity: Aperiodicity
    elapsed_years: Years | None = None
    quiet_years: Years | None = None

    @model_validator(mode="after")
    def _has_one_time(self) -> Self:
        one_of(self, "elapsed_years", "quiet_years")
        return self

    def applied_to(self, source: SeismicSource, key: str, reading: Reading) -> SeismicSource:
        """The source with at most one earthquake in the window. Its long-term rate gives the interval."""
        from sources.renewal import BrownianPassageTime  # it imports scipy

        if not source.total_rate:
            return source
        interval, window = 1 / source.total_rate, self.window_years
        model, since = (
            BrownianPassageTime(interval, self.aperiodicity),
            self.elapsed_years or self.quiet_years or 0,
        )
        rule = model.chance_if_undated if self.elapsed_years is None else model.chance
        chance = float(np.clip(rule(since, window), LEAST_CHANCE, GREATEST_CHANCE))
        reading.note(
            f"{key}: with a mean interval of {interval:,.4g} years, the chance of an earthquake in the next "
            f"{window:g} is {chance:.3g}. A Poisson process would give {-np.expm1(-window / interval):.3g}"
        )
        if model.chance(0, window) > SECOND_EVENT:
            reading.warn(
                f"{key}: only one earthquake is counted, but a window of {window:g} years may hold more at a "
                f"mean interval of {interval:,.4g}. The hazard is then too low; take a shorter window"
            )
        if since > OVERDUE * interval:
            reading.warn(
                f"{key}: {since:g} years is {since / interval:.3g} mean intervals. Check the fault's rate, "
                "and that this is a number of years and not a date"
            )
        if np.ptp(source.magnitude_range) > WIDEST_MAGNITUDES:
            reading.warn(
                f"{key}: every earthquake from M {source.magnitude_range[0]:g} up restarts the cycle. Put "
                "the smaller ones in a source of their own, with no renewal"
            )
        return _at_most_once(source.times(chance * interval / window), chance, window)


class SystemRenewal(Schema):
    window_years: Window
    aperiodicity: Aperiodicity | None = None
    # By the name of a section or of its parent, or by the first words of that name.
    elapsed_years: dict[str, Years] = Field(default_factory=dict)
    quiet_years: Years = 0.0
    # The year in which the window opens, for the dates that the solution itself gives.
    start_year: Annotated[float, within(0, 10_000)] | None = None

    def applied_to(
        self,
        system: FaultSystem,
        histories: Sequence[History],
        source_of: Callable[[FaultSystem], SeismicSource],
        key: str,
        reading: Reading,
    ) -> SeismicSource:
        """Each rupture happens at most once, with the chance gain x rate x window, whatever the others do."""
        from sources.renewal import rupture_gains  # it imports scipy

        window, elapsed = self.window_years, self._elapsed(histories)
        gains = rupture_gains(system, elapsed, self.quiet_years, window, self.aperiodicity)
        chances = np.clip(gains * system.annual_rates * window, LEAST_CHANCE, GREATEST_CHANCE)
        reading.note(
            f"{key}: {np.isfinite(elapsed).sum():,} of {len(elapsed):,} sections are dated. The system's "
            f"rate is {chances.sum() / window / system.annual_rates.sum():.3g} times its long-term one"
        )
        shortest = 1 / system.section_rates.max()
        if shortest < window:
            reading.warn(
                f"{key}: some sections break every {shortest:.3g} years, but a rupture's chance is that of "
                f"one earthquake in {window:g}. The hazard near them is too low; take a shorter window"
            )
        order = np.argsort(-chances, kind="stable")
        apart, rest = np.split(order, [min(int(np.sum(chances > SMALL_CHANCE)), MOST_APART)])
        if rest.size and (greatest := chances[rest[0]]) > DOUBTFUL_CHANCE:
            reading.warn(
                f"{key}: all but the {MOST_APART} likeliest ruptures are taken as Poisson processes, which "
                f"lowers their rates of exceedance by up to {greatest / 2:.0%}. A shorter window lessens that"
            )
        system = replace(system, annual_rates=chances / window)
        parts = [
            _at_most_once(source_of(system.only(one)), chances[one[0]], window) for one in apart[:, None]
        ]
        if rest.size:
            parts.append(source_of(system.only(np.sort(rest))))
        return source_group(parts, description=system.description)

    def _elapsed(self, histories: Sequence[History]) -> Floats:
        """Each section's years since it last broke, or NaN. A longer name overrides a shorter one."""
        elapsed = np.full(len(histories), np.nan)
        if np.isfinite(last_years := np.array([one.last_year for one in histories])).any():
            if self.start_year is None or self.start_year < np.nanmax(last_years):
                raise ValueError(
                    f"the solution dates its sections' last earthquakes, up to {np.nanmax(last_years):.1f}. "
                    "Give a start_year for the window, no earlier than that"
                )
            elapsed = self.start_year - last_years
        elif self.start_year is not None:
            raise ValueError(
                "start_year is for a solution's DateLastEvent, and this has none. Give elapsed_years"
            )
        for name in sorted(self.elapsed_years, key=len):
            begins = re.compile(re.escape(name) + r"(?!\w)", re.IGNORECASE).match
            if not any(named := [any(map(begins, one.names)) for one in histories]):
                known = dict.fromkeys(one.names[-1] for one in histories if one.names)
                raise ValueError(
                    f'no section that breaks has a name beginning "{name}". {suggestion(name, known)}'
                )
            elapsed[named] = self.elapsed_years[name]
        return elapsed


def _at_most_once(source: SeismicSource, chance: float, window_years: float) -> SeismicSource:
    """The source, whose rates add up to chance / window, as one earthquake that has this chance."""
    return replace(source, occurrence=OccurrenceProbabilities(np.array([[1 - chance, chance]]), window_years))
