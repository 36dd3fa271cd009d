"""A flatfile: one row for each recording, with its earthquake, distances, site and motions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from gmpe.empirical import is_soil
from gmpe.imt import G_CM_S2, Floats, Imt
from gmpe.model import INPUTS
from psha.calibration.outcome import check_choice, within
from psha.errors import InputError, counted, some, suggestion
from psha.files.headings import column_name
from psha.files.numbers import MINUS_SIGNS, NUMBER
from psha.files.reading import Reading
from psha.files.table import Table, read_table
from psha.relations.standalone import DISTANCE_LIMITS, FLAGS, INPUT_LIMITS

# Other names of each input, as Kaklamanos and Baise's flatfile and PEER's have them.
NAMES = {
    "event": ("eqid", "event_id", "eventid", "earthquake", "eqname", "earthquake_name", "date"),
    "mag": ("earthquake_magnitude",),
    "rjb": ("joyner_boore_dist_km",),
    "rrup": ("clstd_km",),
    "repi": ("epid_km",),
    "rhypo": ("rhyp", "rhyp_km", "hypd_km"),
    "rx": ("rx_km",),
    "ry0": ("ry0_km",),
    "rake": ("rake_angle_deg",),
    "dip": ("dip_deg",),
    "ztor": ("ztor_km", "depth_to_top_of_fault_rupture_model"),
    "width": ("w", "width_km", "fault_rupture_width_km"),
    "hypo_depth": ("zhyp", "depth_km", "hypocenter_depth_km"),
    "vs30": ("vs30_m_s_selected_for_analysis",),
    "vs30measured": ("vsflag",),
}
MISSING = re.compile(rf"[-{MINUS_SIGNS}]9{{3,4}}([.,]0*)?")
UNIT = r"_(g|gal|c?m(?:_s(?:ec)?(?:_?2)?)?)"
MOTION = re.compile(rf"(pga|pgv|pgd|(?:t|p?sa)_?(\d+)(?:_(\d+))?_?s?)(?:_(h1|h2|v))?(?:{UNIT})?")
# Boore et al.'s velocities for the report's classes of rock and of soil.
CLASS_VS30 = dict.fromkeys(("0", "1", "2", "rock"), 620.0) | dict.fromkeys(("5", "6", "7", "soil"), 310.0)
STRONGEST = {"g": 20.0, "cm/s": 2000.0, "cm": 5000.0}
FEWEST_RECORDS = 3


@dataclass(frozen=True, eq=False)
class Flatfile:
    """`columns` gives an input or measure by a number, or by headings of which the first filled counts."""

    table: Table
    columns: Mapping[str, str]
    reading: Reading

    def _source(self, name: str) -> list[str]:
        if name not in self.columns:
            own = self.table.first(name, *NAMES.get(name, ()))
            return [own] if own else []
        found = [column_name(heading) for heading in self.columns[name].split(",")]
        for one in (one for one in found if one not in self.table.columns):
            problem = f"there is no column {one}. {suggestion(one, self.table.headings)}"
            raise InputError.at(self.table.path, f"--column {name}", problem)
        return found

    def has(self, name: str) -> bool:
        return (
            name in self.columns
            or bool(self._source(name))
            or (name == "vs30" and "site_class" in self.table.columns)
        )

    def words(self, name: str) -> np.ndarray:
        if not (source := self._source(name if name in NAMES else column_name(name))):
            problem = f"no column gives the {name}. Name one with --column {name}=HEADING"
            raise InputError.at(self.table.path, "header", problem)
        return np.array(
            [" ".join(cells).strip() for cells in zip(*map(self.table.text, source), strict=True)]
        )

    def values(self, name: str) -> Floats:
        """An input of a relation, with NaN where there is none."""
        return self.reading.once(("flatfile", name), lambda: self._values(name))

    def _values(self, name: str) -> Floats:
        limits, count = INPUT_LIMITS.get(name, DISTANCE_LIMITS), len(self.table.rows)
        if NUMBER.fullmatch(stated := self.columns.get(name, "")) and "," not in stated:
            if not limits[0] <= float(stated) <= (1 if name in FLAGS else limits[1]):
                raise InputError.at("", f"--column {name}", f"{stated} is out of range. Check its unit")
            return np.full(count, float(stated))
        if name == "vs30" and self.has(name) and not self._source(name):
            self.reading.warn(
                "there is no Vs30, so site_class is read as in Spudich et al.: rock or 0 to 2 as 620 m/s, "
                "soil or 5 to 7 as 310"
            )
            cells = [cell.lower() for cell in self.table.text("site_class")]
            wrong = [row for row, cell in enumerate(cells) if cell and cell not in CLASS_VS30]
            self.table.refuse(
                "site_class", {row: f"{cells[row]!r} is no such class. Give a vs30" for row in wrong}
            )
            return np.array([CLASS_VS30.get(cell, np.nan) for cell in cells])
        columns = [
            self.table.flags(column) if name in FLAGS else self.table.numbers(column, *limits, gaps=True)
            for column in self._source(name)
        ]
        return _first_filled(columns) if columns else np.full(count, np.nan)

    @cached_property
    def event(self) -> np.ndarray:
        labels, mag = self.words("event"), self.values("mag")
        self.table.refuse("event", dict.fromkeys(np.flatnonzero(labels == "").tolist(), "the cell is empty"))
        first = dict(zip(labels[::-1].tolist(), mag[::-1].tolist(), strict=True))
        if mixed := sorted(
            {label for label, m in zip(labels.tolist(), mag, strict=True) if abs(m - first[label]) > 0.01}
        ):
            self.reading.warn(
                f"the records of event {some(mixed)} differ in magnitude. Is each one earthquake?"
            )
        return labels

    def motions(self, wanted: Sequence[str], vertical: bool) -> dict[Imt, Floats]:
        """log10 in g, cm/s or cm. Two horizontal columns give their geometric mean."""
        found: dict[Imt, dict[str, str]] = {}
        for name in self.table.columns:
            if (match := MOTION.fullmatch(name)) and (
                match[2] is None or float(f"{match[2]}.{match[3] or 0}")
            ):
                imt = Imt("SA", float(f"{match[2]}.{match[3] or 0}")) if match[2] else Imt(match[1].upper())
                if found.setdefault(imt, {}).setdefault(match[4] or "", name) != name:
                    raise InputError.at(
                        self.table.path, "header", f"more than one column gives {imt}. Keep one"
                    )
        sides = [["v"]] if vertical else [[""], ["h1", "h2"], ["h1"]]
        chosen = {
            imt: [own[side] for side in option]
            for imt, own in found.items()
            for option in reversed(sides)
            if own.keys() >= set(option)
        }
        named = {
            self._imt(name): self._source(name) for name in self.columns if name not in (*INPUTS, "event")
        }
        chosen |= named
        imts = [self._imt(text) for text in wanted] or sorted(chosen)
        if absent := [imt for imt in imts if imt not in chosen] or not imts:
            what = (
                f"no column gives {some(absent)}" if isinstance(absent, list) else "no column gives a motion"
            )
            cure = "Head one like PGA, SA(0.2) or T0.2S, or name it with --column PGA=HEADING"
            raise InputError.at(self.table.path, "header", f"{what}{' (vertical)' * vertical}. {cure}")
        logs = {imt: [self._log_motion(imt, name) for name in chosen[imt]] for imt in imts}
        return {
            imt: _first_filled(own) if imt in named else np.mean(own, axis=0) for imt, own in logs.items()
        }

    def _imt(self, text: str) -> Imt:
        try:
            return Imt.parse(text)
        except ValueError:
            cure = suggestion(text, [*INPUTS, "event", "PGA", "PGV", "SA(1.0)"])
            raise InputError.at("", "", f"{text} is no input of a relation, and no measure. {cure}") from None

    def _log_motion(self, imt: Imt, name: str) -> Floats:
        self.table.refuse_percent(name)
        unit = match[1] if (match := re.search(f"{UNIT}$", name)) else None
        of_acceleration = unit in ("g", "gal") or (unit or "").endswith("2")
        if unit and (of_acceleration != (imt.unit == "g") or (imt.kind == "PGV" and "_s" not in unit)):
            raise InputError.at(self.table.path, name, f"this is not a unit of {imt}. Give it in {imt.unit}")
        factor = (
            1 if unit in (None, "g") else (100 if unit[0] == "m" else 1) / (G_CM_S2 if of_acceleration else 1)
        )
        values = factor * self.table.numbers(name, 0, gaps=True)
        problem = f"this is over {STRONGEST[imt.unit]:g} {imt.unit}. Put its unit in the heading: pga_cm_s2"
        self.table.refuse(
            name, dict.fromkeys(np.flatnonzero(values > STRONGEST[imt.unit])[:1].tolist(), problem)
        )
        if zeros := np.count_nonzero(values == 0):
            self.reading.warn(f"{counted(zeros, 'zero')} in {name} taken as missing")
        return np.log10(np.where(values > 0, values, np.nan))

    def selected(
        self,
        distance: str,
        magnitudes: Sequence[float] | None,
        distance_km: Sequence[float] | None,
        site: str | None,
    ) -> np.ndarray:
        chosen = within("--magnitudes", magnitudes, self.values("mag"))
        chosen &= within("--distance-km", distance_km, self.values(distance))
        check_choice("--site", site, ("rock", "soil"))
        return chosen & (self.sites[site] if site else True)

    @cached_property
    def sites(self) -> dict[str, np.ndarray]:
        vs30 = self.values("vs30")
        soil = is_soil(vs30) == 1
        return {"rock": ~soil & ~np.isnan(vs30), "soil": soil}

    def complete(self, chosen: np.ndarray, inputs: Mapping[str, str]) -> np.ndarray:
        """The chosen rows that have every input. `inputs` says who reads each."""
        for name, reader in inputs.items():
            if not self.has(name):
                problem = (
                    f"{reader} reads {name}, and no column gives it. Give --column {name}=HEADING, or =NUMBER"
                )
                raise InputError.at(self.table.path, "header", problem)
            if lacking := np.count_nonzero(chosen & np.isnan(self.values(name))):
                self.reading.warn(
                    f"{counted(lacking, 'record')} left out for want of {name}. "
                    f"--column {name}=HEADING,OTHER fills it from another column"
                )
            chosen = chosen & ~np.isnan(self.values(name))
        if chosen.sum() < FEWEST_RECORDS:
            raise InputError.at(
                self.table.path,
                "",
                f"only {counted(int(chosen.sum()), 'record')} can be used. Widen the selection",
            )
        return chosen


def _first_filled(columns: list[Floats]) -> Floats:
    return reduce(lambda found, more: np.where(np.isnan(found), more, found), columns)


def read_flatfile(reading: Reading, columns: Mapping[str, str] | None) -> Flatfile:
    columns = dict(columns or {})
    names = [column_name(columns["mag"].split(",")[0])] if "mag" in columns else ["mag", *NAMES["mag"]]
    if NUMBER.fullmatch(columns.get("mag", "")):
        raise InputError.at("", "--column mag", "each record needs its own magnitude. Name a column")
    table = read_table(reading, reading.file, [names])
    rows = [["" if MISSING.fullmatch(cell) else cell for cell in row] for row in table.rows]
    return Flatfile(replace(table, rows=rows), columns, reading)
