"""The BC Hydro subduction model as adapted for the 2020 European Seismic Hazard Model (ESHM20)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gmpe import eshm20
from gmpe.arguments import Rule, number, one_of, translated
from gmpe.coefficients import coefficients
from gmpe.contexts import Contexts
from gmpe.equations import flag, ramp
from gmpe.imt import Floats, Imt
from gmpe.inputs import FARTHEST_KM
from gmpe.model import Alias, Declaration
from gmpe.published.abrahamson2015 import ARGUMENTS, Abrahamson2015
from gmpe.subduction import CLASS_SETTINGS

THETA6_STEP = 0.0015
# For each of OpenQuake's tapers: ours, and its arguments with their defaults.
TAPERS: Mapping[str, tuple[str, Mapping[str, float]]] = {
    "Step": ("step", {}),
    "Linear": ("linear", {"width": 1.0}),
    "SFunc": ("s-curve", {"a": 0.0, "b": 0.0}),
    "Sigmoid": ("sigmoid", {"c": 1.0}),
    "Gaussian": ("gaussian", {"a": -FARTHEST_KM, "b": FARTHEST_KM, "sigma": 1.0}),
}
TAPER_OPTIONS = {"a": "taper_start_km", "b": "taper_end_km", "c": "taper_scale_km", "sigma": "taper_scale_km"}


@dataclass(frozen=True)
class Eshm20Subduction(Abrahamson2015):
    """ESHM20's form of the BC Hydro model, for subduction and deep earthquakes in Europe.

    It is `abrahamson2015` with an attenuation theta6 that is fitted to Mediterranean records. The backarc
    term fades in with the distance behind the volcanic front, which is minus the site's `xvf`.
    `backarc_taper` is the shape of that: "linear", "s-curve" and "gaussian" rise from `taper_start_km` to
    `taper_end_km`, and "sigmoid" and "gaussian" have the width `taper_scale_km`. ESHM20's branches have a
    `sigma_mu_epsilon` of 0, 1.356 or 2.857 either way, and a `theta6_adjustment` of 0 or 0.0015 either way.
    """

    aliases = (
        *(
            Alias(
                f"BCHydroESHM20{name}{ending}",
                {"setting": setting, "magnitude_break": ending.lower() or "central", "backarc_taper": "none"},
            )
            for name, setting in CLASS_SETTINGS.items()
            for ending in ("", "Low", "High")
        ),
        *(
            Alias(
                f"ESHM20{name}{branch}",
                {"setting": setting, "sigma_mu_epsilon": epsilon, "theta6_adjustment": side * THETA6_STEP},
            )
            for name, setting in CLASS_SETTINGS.items()
            for branch, (epsilon, side) in eshm20.BRANCHES.items()
        ),
    )

    backarc_taper: Literal["s-curve", "step", "linear", "sigmoid", "gaussian", "none"] = "s-curve"
    taper_start_km: float = -100.0
    taper_end_km: float = 100.0
    taper_scale_km: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.taper_start_km < self.taper_end_km:
            raise ValueError(
                f"taper_end_km ({self.taper_end_km:g}) must exceed taper_start_km ({self.taper_start_km:g})"
            )
        if not self.taper_scale_km > 0:
            raise ValueError(f"taper_scale_km is {self.taper_scale_km:g}. Give a width above zero")

    @classmethod
    def openquake_options(cls, alias: str, arguments: Mapping[str, Any]) -> Mapping[str, object]:
        if "faba_taper_model" not in arguments:
            return translated(alias, arguments, ARGUMENTS)
        rules: dict[str, Rule] = {"faba_taper_model": ("taper", one_of(TAPERS))}
        taper, defaults = translated(alias, {key: arguments[key] for key in rules}, rules)["taper"]
        rules |= {key: (TAPER_OPTIONS.get(key, key), number) for key in defaults}
        options = translated(alias, {**defaults, **arguments}, {**ARGUMENTS, **rules})
        del options["taper"]
        if taper == "linear":
            width_km = options.pop("width")
            options |= {"taper_start_km": -width_km / 2, "taper_end_km": width_km / 2}
        elif taper == "s-curve" and options["taper_start_km"] == options["taper_end_km"] == 0:
            taper = "step"
            del options["taper_start_km"], options["taper_end_km"]
        return options | {"backarc_taper": taper}

    def _theta6(self, imt: Imt) -> float:
        return coefficients("eshm20_subduction.csv", setting=self.setting)[imt]["theta6"]

    @cached_property
    def declaration(self) -> Declaration:
        inputs = () if self.backarc_taper == "none" else ("xvf",)
        return self._declared("ESHM20's form of Abrahamson, Gregor and Addo (2015)", "Europe", inputs)

    def _backarc_share(self, s: Contexts) -> Floats:
        if self.backarc_taper == "none":
            return np.zeros(())
        behind_km, start, end, scale = -s["xvf"], self.taper_start_km, self.taper_end_km, self.taper_scale_km
        if self.backarc_taper == "step":
            return flag(behind_km > 0, behind_km)
        if self.backarc_taper == "sigmoid":
            return (1 + np.tanh(behind_km / (2 * scale))) / 2
        if self.backarc_taper == "gaussian":
            from scipy.special import ndtr

            return ramp(ndtr(behind_km / scale), float(ndtr(start / scale)), float(ndtr(end / scale)))
        share = ramp(behind_km, start, end)
        if self.backarc_taper == "linear":
            return share
        return np.where(share < 0.5, 2 * share**2, 1 - 2 * (1 - share) ** 2)


RELATION = Eshm20Subduction
