"""Atkinson and Boore (2003): subduction earthquakes, from worldwide data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gmpe import four_seconds
from gmpe.base_ten import from_log10
from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.equations import ramp, weighted_sum
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, periods_of
from gmpe.site_classes import SiteClasses
from gmpe.subduction import TECTONIC_SETTINGS, Setting, place

Site = Literal["E", "D", "C", "B"]
# NEHRP class D includes both 180 and 360 m/s.
SITES = SiteClasses[Site](("E", "D", "C", "B"), (float(np.nextafter(180, 0)), 360, 760))
LARGEST_MAGNITUDES = {"interface": 8.5, "intraslab": 8.0}
DEEPEST_KM, USGS_DEPTH_KM = 100.0, 20.0
# The erratum of 2008 gives each of these two interface medians this share of the other.
ERRATUM_MEASURES, ERRATUM_SHARE = (Imt("SA", 0.2), Imt("SA", 0.4)), 0.667
CLASSES = {
    "SInter": {"setting": "interface", "region": "global"},
    "SSlab": {"setting": "intraslab", "region": "global"},
    "SSlabCascadia": {"setting": "intraslab", "region": "cascadia"},
    "SSlabJapan": {"setting": "intraslab", "region": "japan"},
}


@dataclass(frozen=True)
class Ab2003(GroundMotionModel):
    """Atkinson and Boore (2003), for interface and intraslab earthquakes, with the erratum of 2008.

    log10 Y = c1 + c2 M + c3 h + c4 R - g(M) log10 R + sl (c5 SC + c6 SD + c7 SE) in cm/s2, where R is Rrup
    with a near-source term, h is the focal depth up to 100 km, and sl reduces the soil's amplification above
    1 Hz as PGA on rock rises from 100 to 500 cm/s2. M is held at 8.5 on an interface and at 8 in a slab. It
    is for M 5 and above, up to 300 km. Unless `site` gives the NEHRP class, the classes part at 180, 360 and
    760 m/s. `usgs_2008` gives class B half of class C's term, and holds an interface's h at 20 km.
    `as_openquake` extends 3 s to 4 s, and applies the erratum at exactly 0.2 and 0.4 s but not around them.
    """

    aliases = tuple(
        Alias(f"AtkinsonBoore2003{name}{ending}", options | {"usgs_2008": bool(ending), "as_openquake": True})
        for name, options in CLASSES.items()
        for ending in ("", "NSHMP2008")
    )

    setting: Setting
    region: Literal["global", "cascadia", "japan"] = "global"
    site: Site | None = None
    usgs_2008: bool = False
    as_openquake: bool = False

    def __post_init__(self) -> None:
        if self.setting == "interface" and self.region != "global":
            raise ValueError(
                'the regional constants are available only for setting = "intraslab". Remove region'
            )

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        """The coefficients as printed, with the region's constant."""
        table = coefficients("ab2003.csv", setting=self.setting)
        if self.region != "global":
            return {imt: {**row, "c1": row[f"c1_{self.region}"]} for imt, row in table.items()}
        return four_seconds.extended_table(table) if self.as_openquake else table

    @cached_property
    def corrected_table(self) -> Mapping[Imt, Row]:
        """The median is linear in c1 to c7, so the erratum's weighted means can be taken of those."""
        table = dict(self.table)
        for imt, other in (ERRATUM_MEASURES, ERRATUM_MEASURES[::-1]) if self.setting == "interface" else ():
            own, swapped = self.table[imt], self.table[other]
            names = (f"c{number}" for number in range(1, 8))
            table[imt] = {
                **own,
                **{key: own[key] + ERRATUM_SHARE * (swapped[key] - own[key]) for key in names},
            }
        return table

    @property
    def _has_fixed_depth(self) -> bool:
        return self.usgs_2008 and self.setting == "interface"

    @cached_property
    def declaration(self) -> Declaration:
        reference, is_extended = "Atkinson and Boore (2003)", four_seconds.FOUR_SECONDS in self.table
        return Declaration(
            reference=reference,
            tectonic_setting=TECTONIC_SETTINGS[self.setting],
            region=place(self.region),
            distance="rrup",
            other_inputs=(*(() if self._has_fixed_depth else ("hypo_depth",)), *SITES.inputs(self.site)),
            component="random horizontal",
            site_condition=f"NEHRP class {SITES.condition(self.site)}",
            magnitudes=Range(5, LARGEST_MAGNITUDES[self.setting]),
            outside_magnitudes="the magnitude is held at the top of that range, and extrapolated below it",
            distances_km=Range(0, 300),
            vs30=SITES.vs30(self.site),
            peaks=("PGA",),
            periods_s=periods_of(self.table),
            magnitude_steps=(LARGEST_MAGNITUDES[self.setting],),
            caution_beyond_s=four_seconds.caution(reference) if is_extended else None,
        )

    def at_site(self, vs30: float) -> GroundMotionModel:
        return replace(self, site=self.site or SITES.of(vs30))

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        is_corrected = imt in ERRATUM_MEASURES or not self.as_openquake
        c, s = row_at(imt, self.corrected_table if is_corrected else self.table), scenarios
        rock = c["c5"] / 2 if self.usgs_2008 else 0.0
        site = SITES.pick(self.site, s, {"B": rock, "C": c["c5"], "D": c["c6"], "E": c["c7"]})
        if imt.period_s < 1 and site.any():
            # Nonlinearity sets in between 1 and 2 Hz.
            site = site * (1 - (1 / max(imt.period_s, 0.5) - 1) * self._nonlinearity(s))
        return four_seconds.extended_motion(imt, from_log10(imt, self._on_rock(c, s) + site, c), 0.55)

    @once
    def _nonlinearity(self, s: Contexts) -> Floats:
        return ramp(10 ** self._on_rock(self.table[PGA], s), 100, 500)

    def _on_rock(self, c: Row, s: Contexts) -> Floats:
        terms, spreading = self._terms(s)
        return weighted_sum(c, terms, c["c1"]) - spreading

    @once
    def _terms(self, s: Contexts) -> tuple[dict[str, Floats], Floats]:
        """What c2 to c4 multiply, and the geometric spreading g log10 R."""
        mag = np.minimum(s["mag"], LARGEST_MAGNITUDES[self.setting])
        depth_km = (
            np.array(USGS_DEPTH_KM) if self._has_fixed_depth else np.minimum(s["hypo_depth"], DEEPEST_KM)
        )
        r = np.sqrt(s["rrup"] ** 2 + (0.00724 * 10 ** (0.507 * mag)) ** 2)
        g = 10 ** (1.2 - 0.18 * mag if self.setting == "interface" else 0.301 - 0.01 * mag)
        return {"c2": mag, "c3": depth_km, "c4": r}, g * np.log10(r)


RELATION = Ab2003
