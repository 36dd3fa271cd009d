"""Kotha, Weatherill, Bindi and Cotton (2020): crustal earthquakes in Europe, with its ESHM20 form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe import eshm20
from gmpe.arguments import negated, translated
from gmpe.coefficients import Row, coefficients, row_at
from gmpe.contexts import Contexts, once
from gmpe.epistemic import check_epsilons
from gmpe.equations import flag, taper, weighted_sum
from gmpe.imt import LN_G_CM_S2, PGV, Floats, Imt
from gmpe.inputs import GEOLOGY
from gmpe.model import Alias, Declaration, GroundMotionModel, Motion, Range, peaks_of, periods_of
from gmpe.modifiers import single_station
from gmpe.modifiers.base import ByMeasure

HINGE_MAGNITUDE, REFERENCE_MAGNITUDE, REFERENCE_KM = 5.7, 4.5, 30.0
# From this magnitude to M 8 the data thin out, and the uncertainty of the median can exceed tau_L2L.
SPARSE_MAGNITUDE = 7.4
ATTENUATION_REGIONS = (1, 2, 3, 4, 5)
# The source term is in ln units, and c3 in ln units per 100 km.
GIVEN_RANGES = {"dl2l": (-4, 4), "c3": (-3, 1)}
# What each form reads of a site, and the sites that it is for.
SITES = {
    "no-site": ((), "the mean of its recording sites"),
    "vs30": (("vs30",), "any site, by Vs30"),
    "eshm20": (("vs30", "vs30measured", "region"), "any site, by Vs30"),
    "eshm20-geology": (("slope", "geology", "region"), "any site, by slope and geology"),
}


@dataclass(frozen=True)
class Kotha2020(GroundMotionModel):
    """Kotha et al. (2020), for shallow crustal earthquakes in Europe.

    ln Y = e1 + FM + (c1 + c2 (M - 4.5)) ln(R / Rref) + c3 (R - Rref) / 100 + a site term, in cm/s2 or cm/s.
    R is sqrt(Rjb^2 + h^2), with h of 4, 8 or 12 km by focal depth, and Rref is R at 30 km. FM is quadratic up
    to M 5.7 and linear above. It is for M 3 to 7.4 and up to 545 km.

    The `form` "vs30" has a site term that is quadratic in ln Vs30, and "no-site" has none. "eshm20" is that
    of Weatherill, Kotha and Cotton (2020): its site term and phi depend on whether Vs30 is measured, its tau
    and phi on magnitude, and its c3 on the site's `region`, from 1 to 5. Any other region has the general c3.
    "eshm20-geology" is the same, with a site term from the topographic `slope` and the era of the `geology`.

    `sigma_mu_epsilon` and `c3_epsilon` move ln Y and c3 by that many standard deviations of their variation
    among regions. `iceland` takes ESHM20's source term for Iceland, with its own uncertainty. `dl2l` and `c3`
    give a source term and a c3 of your own, by measure, as in { PGA = -0.3, "SA(0.2)" = -0.45 }.
    """

    aliases = (
        Alias("KothaEtAl2020", {"form": "no-site"}),
        Alias("KothaEtAl2020Site", {"form": "vs30"}),
        Alias("KothaEtAl2020ESHM20", {"form": "eshm20"}),
        Alias("KothaEtAl2020ESHM20SlopeGeology", {"form": "eshm20-geology"}),
        *(
            Alias(
                f"ESHM20{name}{branch}",
                {
                    "form": "eshm20",
                    "iceland": iceland,
                    "sigma_mu_epsilon": epsilon,
                    "c3_epsilon": side * 1.732051,
                },
            )
            for name, iceland in (("ShallowCrust", False), ("Iceland", True))
            for branch, (epsilon, side) in eshm20.BRANCHES.items()
        ),
    )

    form: Literal["vs30", "no-site", "eshm20", "eshm20-geology"] = "vs30"
    sigma_mu_epsilon: float = 0.0
    c3_epsilon: float = 0.0
    single_station: bool = False
    iceland: bool = False
    dl2l: dict[str, float] | None = field(default=None, hash=False)
    c3: dict[str, float] | None = field(default=None, hash=False)

    takes_float32 = True

    def __post_init__(self) -> None:
        check_epsilons(sigma_mu_epsilon=self.sigma_mu_epsilon, c3_epsilon=self.c3_epsilon)
        if self.iceland and not self._is_eshm20:
            raise ValueError('iceland needs form = "eshm20"')
        if self.dl2l and (self.sigma_mu_epsilon or self.iceland):
            raise ValueError(
                "dl2l replaces the source term of sigma_mu_epsilon and iceland. Give only one of them"
            )
        if self.c3 and self.c3_epsilon:
            raise ValueError("c3 replaces the attenuation that c3_epsilon moves. Give only one of them")
        for name, (low, high) in GIVEN_RANGES.items():
            if any(not low <= value <= high for value in (getattr(self, name) or {}).values()):
                raise ValueError(f"the values of {name} must be from {low:g} to {high:g}")
        if not self.declaration.measures:
            raise ValueError("dl2l and c3 must have values for a measure that the relation gives")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        same = {key: key for key in ("sigma_mu_epsilon", "c3_epsilon", "dl2l", "c3")}
        options = translated(alias, arguments, {**same, "ergodic": ("single_station", negated)})
        # In OpenQuake, values by measure take the place of the epsilons.
        if options.get("dl2l"):
            options |= {"sigma_mu_epsilon": 0.0, "iceland": False}
        return options | {"c3_epsilon": 0.0} if options.get("c3") else options

    @property
    def _is_eshm20(self) -> bool:
        return self.form.startswith("eshm20")

    @cached_property
    def table(self) -> Mapping[Imt, Row]:
        table = coefficients("kotha2020.csv")
        if not self._is_eshm20:
            return table
        added, by_era = coefficients("kotha2020-eshm20.csv"), coefficients("kotha2020-geology.csv")
        return {
            imt: {**row, **added[imt], **by_era[imt]}
            for imt, row in table.items()
            if imt != PGV or not self.iceland
        }

    @cached_property
    def _given(self) -> Mapping[str, ByMeasure]:
        """Those of `dl2l` and `c3` that have values."""
        given = {"dl2l": self.dl2l, "c3": self.c3}
        return {
            name: ByMeasure(tuple((Imt.parse(text), value) for text, value in values.items()))
            for name, values in given.items()
            if values
        }

    @cached_property
    def declaration(self) -> Declaration:
        listed = [*self.table, *(Imt.parse(text) for text in (*(self.dl2l or ()), *(self.c3 or ())))]
        own = ByMeasure(tuple((imt, 0.0) for imt in self.table))
        measures = dict.fromkeys(
            imt for imt in listed if all(one.gives(imt) for one in (own, *self._given.values()))
        )
        site, site_condition = SITES[self.form]
        is_sparse = self.sigma_mu_epsilon and not self.iceland
        return Declaration(
            reference="Kotha et al. (2020)" + (", in ESHM20's form" if self._is_eshm20 else ""),
            tectonic_setting="active crust",
            region="Europe and the Middle East",
            distance="rjb",
            other_inputs=("hypo_depth", *site),
            component="RotD50",
            site_condition=site_condition,
            magnitudes=Range(3, SPARSE_MAGNITUDE),
            distances_km=Range(0, 545),
            vs30=Range(90, 3000) if "vs30" in site else None,
            peaks=peaks_of(measures),
            periods_s=periods_of(measures),
            magnitude_steps=(HINGE_MAGNITUDE, SPARSE_MAGNITUDE) if is_sparse else (HINGE_MAGNITUDE,),
        )

    def _evaluate(self, imt: Imt, scenarios: Contexts) -> Motion:
        c, s = row_at(imt, self.table), scenarios
        (terms, beyond_km), (site, phi_s2s) = _terms(s), self._site(c, s)
        level = site + (c["e1"] - (0.0 if imt == PGV else LN_G_CM_S2)) + self._source_shift(imt, c, s)
        ln_median = weighted_sum(c, terms, level) + self._c3(imt, c, s) / 100 * beyond_km
        tau, phi = (np.array(c[name], ln_median.dtype) for name in ("tau", "phi0"))
        if self._is_eshm20:
            tau, phi = (
                single_station.tau("global", None, imt, s),
                taper(s, "mag", 5, 6.5, c["phi0_m5"], c["phi0_m6.5"]),
            )
        return Motion.from_parts(ln_median, tau, phi if self.single_station else np.sqrt(phi**2 + phi_s2s**2))

    def _site(self, c: Row, s: Contexts) -> tuple[Floats | float, Floats | float]:
        """The site term, and the site-to-site standard deviation that remains."""
        if self.form == "no-site":
            return 0.0, c["phi_s2s"]
        if self.form == "vs30":
            ln_ratio = np.log(s["vs30"] / 800)
            return c["g0"] + ln_ratio * (c["g1"] + c["g2"] * ln_ratio), c["phi_s2s_vs30"]
        if self.form == "eshm20-geology":
            level, gradient = (
                np.array([c[name] + c.get(f"{name}_{era}", 0) for era in GEOLOGY], s["slope"].dtype)[
                    s["geology"].astype(int)
                ]
                for name in ("level", "gradient")
            )
            return level + gradient * np.log(np.clip(s["slope"], 0.0005, 0.3)), c["phi_s2s_geology"]
        d0, d1, phi_s2s = (
            np.where(s["vs30measured"] != 0, c[f"{name}_measured"], c[f"{name}_inferred"]).astype(
                s["vs30"].dtype
            )
            for name in ("d0", "d1", "phi_s2s")
        )
        return d0 + d1 * np.log(np.minimum(s["vs30"], 1100)), phi_s2s

    def _c3(self, imt: Imt, c: Row, s: Contexts) -> Floats | float:
        if self.c3:
            return self._given["c3"](imt)
        general = c["c3"] + self.c3_epsilon * c["tau_c3"]
        if not self._is_eshm20 or imt == PGV:
            return general
        regional = [c[f"c3_{one}"] + self.c3_epsilon * c[f"tau_c3_{one}"] for one in ATTENUATION_REGIONS]
        in_region = [s["region"] == one for one in ATTENUATION_REGIONS]
        return np.select(in_region, regional, general).astype(s["rjb"].dtype)

    def _source_shift(self, imt: Imt, c: Row, s: Contexts) -> Floats | float:
        if self.dl2l:
            return self._given["dl2l"](imt)
        if self.iceland:
            return c["iceland"] + self.sigma_mu_epsilon * c["sigma_mu_iceland"]
        if not self.sigma_mu_epsilon:
            return 0.0
        sigma_mu: Floats | float = c["tau_l2l"]
        if np.any(is_sparse := s["mag"] >= SPARSE_MAGNITUDE):
            depths = _depth_classes(s)
            first, last = (
                sum(c[f"sigma_mu_m{mag}_{name}"] * depths[name] for name in depths) for mag in (7.4, 8)
            )
            sigma_mu = np.maximum(sigma_mu, is_sparse * taper(s, "mag", SPARSE_MAGNITUDE, 8, first, last))
        return self.sigma_mu_epsilon * sigma_mu


@once
def _terms(s: Contexts) -> tuple[dict[str, Floats], Floats]:
    """What the coefficients of magnitude and spreading multiply, and R - Rref."""
    mag, depth_km = s["mag"], s["hypo_depth"]
    h_squared = (4 + 4 * flag(depth_km > 10, depth_km) + 4 * flag(depth_km > 20, depth_km)) ** 2
    r, reference = np.sqrt(s["rjb"] ** 2 + h_squared), np.sqrt(REFERENCE_KM**2 + h_squared)
    below, ln_ratio = np.minimum(mag - HINGE_MAGNITUDE, 0), np.log(r / reference)
    source = {"b1": below, "b2": below**2, "b3": np.maximum(mag - HINGE_MAGNITUDE, 0)}
    return source | {"c1": ln_ratio, "c2": (mag - REFERENCE_MAGNITUDE) * ln_ratio}, r - reference


@once
def _depth_classes(s: Contexts) -> dict[str, Floats]:
    shallow, deep = flag(s["hypo_depth"] < 10, s["mag"]), flag(s["hypo_depth"] >= 20, s["mag"])
    return {"shallow": shallow, "intermediate": 1 - shallow - deep, "deep": deep}


RELATION = Kotha2020
