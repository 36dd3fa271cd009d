"""From an inversion's source terms to each event's moment and stress, and to a model against magnitude.

Source terms are at 1 km, with 1/R inside 10 km, and vertical ones are multiplied by H/V. An event's moment is
the given one; or that of its spectrum, if the band shows the flat part; or that of its MN. The stress from
the plateau, as in Atkinson (1993), is too low where the corner is near the end of the band.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmpe.calibration import sources
from gmpe.calibration.sources import HIGH_HZ, Levels, Medium, OneCorner, SourceModel
from gmpe.imt import Floats
from gmpe.stochastic.site import HorizontalToVertical
from psha.errors import InputError, counted
from psha.files.reading import Reading
from psha.files.table import read_table
from sources.catalog.magnitudes import RULES, converted

KINDS = ("brune", "brune-by-magnitude", "two-corner")
FEWEST_EVENTS = 5
USUAL_FROM_MAGNITUDE = 4.0


class Others(NamedTuple):
    """Further earthquakes, known only by vertical spectral levels at 1 Hz and high frequency, or by fA."""

    mag: Floats
    log_levels: Floats
    fa_hz: Floats


NO_OTHERS = Others(np.zeros(0), np.zeros((0, 2)), np.zeros(0))


def read_others(path: Path, recorded: np.ndarray, reading: Reading) -> Others:
    table = read_table(reading, path, ("mag",))
    if not table.first("log_a_1hz", "log_a_hf", "felt_area_km2", "fa_hz"):
        raise InputError.at(path, "header", "give log_a_1hz, log_a_hf, felt_area_km2 or fa_hz beside m")
    felt = sources.felt_area_level(table.optional("felt_area_km2", 10, 1e8))
    low, high = (table.optional(name, -3, 6) for name in ("log_a_1hz", "log_a_hf"))
    levels = np.column_stack([low, np.where(np.isnan(high), felt, high)])
    if "event" in table.columns and (twice := np.isin(table.text("event"), recorded)).any():
        reading.note(f"{path}: the spectra stand for {counted(int(twice.sum()), 'event')} that both have")
        levels[twice] = np.nan
    if "aftershock" in table.columns and (later := table.flags("aftershock") == 1).any():
        reading.note(f"{path}: {counted(int(later.sum()), 'aftershock')} left out")
        levels[later] = np.nan
    return Others(table.numbers("mag", 0, 10), levels, table.optional("fa_hz", 0.001, 100))


class Sources(NamedTuple):
    """The events' horizontal source spectra and fitted parameters. An unconstrained value is NaN."""

    spectra: Floats
    mag: Floats
    origin: np.ndarray
    corner_hz: Floats
    model: SourceModel | None
    levels: Levels

    @property
    def values(self) -> dict[str, float]:
        if self.model is None:
            return {}
        if isinstance(self.model, OneCorner):
            (low, high), same = self.model.stresses_bar, len(set(self.model.stresses_bar)) == 1
            return {"stress_bar": low} if same else {"stress_bar_smallest": low, "stress_bar_largest": high}
        lines = {"log_fb": self.model.log_fb, "log_epsilon": self.model.log_epsilon}
        return {
            key: value
            for name, (a, b) in lines.items()
            for key, value in ((f"{name}_at_m6", a + 6 * b), (f"{name}_slope", b))
        }


@dataclass(frozen=True, eq=False)
class SourceFit:
    """Fits the source terms. `given` are the events' moment magnitudes and `nuttli` their MN, or NaN."""

    kind: str
    medium: Medium
    frequency_hz: Floats
    hv: HorizontalToVertical
    vertical: bool
    given: Floats
    nuttli: Floats
    others: Others
    usual_log_fa: tuple[float, float]
    from_magnitude: float | None

    @property
    def count(self) -> int:
        return len(self.given) + len(self.others.mag)

    def log_fa(self, weights: Floats) -> tuple[float, float] | None:
        known = ~np.isnan(self.others.fa_hz)
        if len(np.unique(self.others.mag[known])) < FEWEST_EVENTS:
            return None
        slope, intercept = np.polyfit(
            self.others.mag[known],
            np.log10(self.others.fa_hz[known]),
            1,
            w=np.sqrt(weights[len(self.given) :][known]),
        )
        return float(intercept), float(slope)

    def fit(self, terms: Floats, weights: Floats, best: Sources | None = None) -> Sources:
        """Fit the sources. A bootstrap sample has its own `weights`, and the events of the `best` fit."""
        spectra = terms + self.vertical * self._log_hv(self.frequency_hz)
        mag, _ = self.medium.fit_each(self.frequency_hz, spectra, self.given)
        origin = np.where(~np.isnan(self.given), "given", np.where(np.isnan(mag), "", "spectrum"))
        by_nuttli = np.isnan(mag) & ~np.isnan(self.nuttli)
        rest = best.mag if best else converted(self.nuttli, RULES["atkinson1993"]["MN"])[0]
        mag, corner_hz = self.medium.fit_each(self.frequency_hz, spectra, np.where(np.isnan(mag), rest, mag))

        mags, ends_hz = np.r_[mag, self.others.mag], np.array([1, HIGH_HZ])
        table = np.full((self.count, len(self.frequency_hz) + 2), np.nan)
        table[: len(mag), :-2] = spectra
        table[len(mag) :, -2:] = self.others.log_levels + self._log_hv(ends_hz)
        chosen = np.isin(range(self.count), best.levels.event) if best else self._chosen(mags, table)
        event, column = np.nonzero(~np.isnan(table) & chosen[:, None])
        share = weights[event] / np.bincount(event)[event]
        levels = Levels(
            event, mags[event], np.r_[self.frequency_hz, ends_hz][column], table[event, column], share
        )
        model: SourceModel | None = None
        if chosen.any() and self.kind == "two-corner":
            model = sources.fit_two_corners(levels, self.medium, self.log_fa(weights) or self.usual_log_fa)
        elif chosen.any():
            model = sources.fit_one_corner(levels, self.medium, self.kind != "brune")
        return Sources(spectra, mag, np.where(by_nuttli, "MN", origin), corner_hz, model, levels)

    def _chosen(self, mags: Floats, table: Floats) -> np.ndarray:
        known = ~np.isnan(mags) & ~np.isnan(table).all(axis=1)
        chosen = known & (
            mags >= (USUAL_FROM_MAGNITUDE if self.from_magnitude is None else self.from_magnitude)
        )
        if self.from_magnitude is None and chosen.sum() < FEWEST_EVENTS:
            chosen = known
        if self.kind != "brune" and (chosen.sum() < FEWEST_EVENTS or np.ptp(mags[chosen]) < 1):
            raise ValueError(
                f"a {self.kind} source needs {FEWEST_EVENTS} events over a unit of magnitude, and has "
                f"{chosen.sum()}. Lower --from-magnitude, add --sources, or take brune"
            )
        return chosen

    def _log_hv(self, frequency_hz: Floats) -> Floats:
        return self.hv.ln_ratio(frequency_hz) / math.log(10)
