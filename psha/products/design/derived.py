"""The vertical spectrum, and the spectra at other dampings, of any code's design spectrum."""

from collections.abc import Callable

import numpy as np

from gmpe import published
from gmpe.imt import PGA, Floats, Imt
from gmpe.model import Range
from gmpe.modifiers import damping, vertical
from psha.errors import some
from psha.job.tables.design import ByPeriod
from psha.model.years import years_text
from psha.products.design.deterministic import nearest_disaggregation
from psha.products.design.hazard import Design, Hazard

# From the periods, and the magnitudes and rupture distances on (site, period), to V/H.
OwnRatios = Callable[[Floats, Floats, Floats], Floats]

ON_SOIL = "V/H is that of the rock, but multiplies the motion on soil ({}), where the ratio differs"
BASIS = {
    "gulerce2011": "V/H: Gulerce and Abrahamson (2011), checked against OpenQuake. It is for active crust. "
    "Its PGA on rock is design.rock_pga_g, or else the median of Boore et al. (2014).",
    "stochastic": "V/H: the stochastic relations' own vertical median over their horizontal one.",
    "table": "V/H: the user's table.",
    "damping": "Damping factors: Rezaeian et al. (2014), checked against pygeems. They are for active crust.",
}


def add_vertical(hazard: Hazard, found: Design, own_ratios: OwnRatios | None) -> None:
    """Multiply the average horizontal spectrum by V/H, so that no direction factor reaches the vertical."""
    model: str | ByPeriod | None = hazard.keys.v_over_h
    if model is None:
        return
    if isinstance(model, ByPeriod):
        ratio = hazard.given("v_over_h", found.periods_s)
    elif model == "gulerce2011":
        ratio = _published_ratio(hazard, found)
    elif own_ratios is None:
        problem = "a relation's own ratio needs the relation. Give `psha design` the job, or give a table"
        raise hazard.error("design.v_over_h", problem)
    else:
        ratio = own_ratios(found.periods_s, *_earthquakes(hazard, found, "design.v_over_h"))
        if hazard.on_soil.any():
            hazard.warnings.append(ON_SOIL.format(hazard.where(hazard.on_soil)) + ". Give a table of V/H")
    found.basis.append(BASIS["table" if isinstance(model, ByPeriod) else model])
    found.values["v_over_h"] = np.broadcast_to(ratio, found.values["spectrum"].shape)
    found.values["vertical"] = ratio * found.values["spectrum"] / found.over_average


def _published_ratio(hazard: Hazard, found: Design) -> Floats:
    name, keys, vs30 = "the V/H model of Gulerce and Abrahamson (2011)", hazard.keys, hazard.vs30
    if np.isnan(vs30).any():
        problem = f"{name} needs the Vs30 at the surface, which the hazard lacks. Give design.vs30"
        raise hazard.error("design.v_over_h", problem)
    magnitudes, distances_km = _earthquakes(hazard, found, "design.v_over_h")
    _check_model(hazard, found, name, vertical.MAGNITUDES, vertical.DISTANCES_KM, vertical.PERIODS_S)
    ratios = np.full(magnitudes.shape, np.nan)
    for k, imt in _measures(found, vertical.PERIODS_S):
        inputs = {"mag": magnitudes[:, k], "rrup": distances_km[:, k], "rake": np.array(keys.rake)}
        on_rock = inputs | {"rjb": inputs["rrup"], "vs30": np.array(vertical.ROCK_VS30)}
        on_rock["z1pt0"] = np.array(np.nan)
        rock = keys.rock_pga_g or np.exp(published.relation("bssa2014")().evaluate(PGA, on_rock).ln_median)
        motion = vertical.v_over_h(imt, inputs | {"vs30": vs30}, np.asarray(rock).copy)
        ratios[:, k] = np.exp(motion.ln_median)
    return ratios


def add_dampings(hazard: Hazard, found: Design) -> None:
    """Scale each spectrum that the code has not given at the other dampings itself. PGA does not change."""
    pairs = {"damped": "spectrum", "vertical_damped": "vertical"}
    wanted = {name: base for name, base in pairs.items() if base in found.values and name not in found.values}
    if not (hazard.keys.dampings and wanted):
        return
    if found.damping != 0.05:
        raise hazard.error("design.dampings", "the factors start from 5% damping. Leave out hazard.damping")
    magnitudes, distances_km = _earthquakes(hazard, found, "design.dampings")
    name = "the damping model of Rezaeian et al. (2014)"
    _check_model(hazard, found, name, damping.MAGNITUDES, damping.DISTANCES_KM, damping.PERIODS_S)
    for name, base in wanted.items():
        factors = np.full((len(magnitudes), len(hazard.keys.dampings), len(found.periods_s)), np.nan)
        for k, imt in _measures(found, damping.PERIODS_S):
            inputs = {"mag": magnitudes[:, k], "rrup": distances_km[:, k]}
            for j, share in enumerate(hazard.keys.dampings):
                # The fitted equation is not exactly 1 at 5%.
                if imt == PGA or share == 0.05:
                    factors[:, j, k] = 1
                else:
                    factors[:, j, k] = np.exp(
                        damping.damping_factor(imt, share, base == "vertical", inputs)[0]
                    )
        found.values[name] = factors * found.values[base][:, None]
    found.basis.append(BASIS["damping"])


def _measures(found: Design, periods_s: Range) -> list[tuple[int, Imt]]:
    each = enumerate(found.periods_s.tolist())
    return [(k, Imt.of_period(one)) for k, one in each if not one or periods_s.covers(one, one)]


def _earthquakes(hazard: Hazard, found: Design, key: str) -> tuple[Floats, Floats]:
    """Magnitudes and rupture distances on (site, period): the stated ones, or the disaggregation's means."""
    keys, values, shape = hazard.keys, found.values, found.values["spectrum"].shape
    if keys.magnitude is not None:
        values["magnitude"], values["distance"] = (
            np.full(shape, one) for one in (keys.magnitude, keys.distance_km)
        )
    elif "magnitude" not in values:
        levels = hazard.level_at(found.rate, ())
        means = nearest_disaggregation(hazard, levels, ("mean_magnitude", "mean_distance"))
        if means is None:
            problem = (
                "this needs an earthquake, and the hazard has no disaggregation. Give `psha design` a job"
            )
            raise hazard.error(key, f"{problem}, or give design.magnitude and design.distance_km")
        if (is_far := np.abs(np.log(means[0] / levels)) > 0.02).any():
            hazard.warnings.append(
                f"the result has no disaggregation at {years_text(1 / found.rate)}, so the earthquake for "
                f"{key} is from the nearest level that it has ({hazard.where(is_far)})"
            )
        # A Eurocode spectrum has more periods than its hazard, and each takes the nearest one's earthquake.
        own, wanted = (np.log(np.maximum(one, 0.005)) for one in (hazard.periods_s, found.periods_s))
        nearest = np.abs(own - wanted[:, None]).argmin(axis=1)
        values["magnitude"], values["distance"] = (one[:, nearest] for one in means[1])
    return values["magnitude"], values["distance"]


def _check_model(
    hazard: Hazard, found: Design, name: str, magnitudes: Range, distances_km: Range, periods_s: Range
) -> None:
    settings = str(hazard.result.attrs.get("tectonic_settings", "")).split(", ")
    if others := [one for one in settings if one not in ("", "active crust")]:
        hazard.warnings.append(f"{name} is for active crust, but the hazard has relations for {some(others)}")
    elif hazard.is_computed and "active crust" not in settings:
        hazard.warnings.append(
            f"{name} is for active crust, and the hazard's relations do not say that they are. It does not "
            "hold in stable crust"
        )
    elif (is_hard := hazard.vs30 > 1500).any():
        hazard.warnings.append(
            f"{name} is for active crust, but rock of over 1500 m/s ({hazard.where(is_hard)}) is typical of "
            "stable crust"
        )
    magnitude, distance = found.values["magnitude"], found.values["distance"]
    is_outside = (magnitude < magnitudes.low) | (magnitude > magnitudes.high) | (distance > distances_km.high)
    if is_outside.any():
        hazard.warnings.append(
            f"{name} is for magnitudes of {magnitudes} within {distances_km.high:g} km, and is extrapolated "
            f"({hazard.where(is_outside, found.periods_s)})"
        )
    if len(_measures(found, periods_s)) < len(found.periods_s):
        hazard.warnings.append(f"{name} is for periods of {periods_s} s, and gives nothing at the others")
