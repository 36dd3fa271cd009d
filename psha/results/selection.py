"""Choosing the site, return period and measures of a result that a figure or a table shows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gmpe.imt import Imt
from psha.errors import InputError, some, suggestion
from psha.model.years import years_text
from psha.results.variables import VARIABLES, dimensions_of

# The attribute in which a result at one return period remembers the others, to be told apart from them.
ALL_RETURN_PERIODS = "all_return_periods"
USUAL_PERIODS_S = (0, 0.2, 1.0)
SELECTABLE = ("site", "return_period", "imt", "period", "quantile")
# 2% in 50 years is 2474.9 years, and is asked for as 2475.
SAME_RETURN_PERIOD = 2e-3

SPECTRUM = "Run a job with return periods, and PGA or SA among its imts"
STUDY = "Run `psha sensitivity`"
# What gives a result each variable that it may lack, by the start of the variable's name.
CURES = {
    "level_mean": "Add return periods with `psha uhs`",
    "uhs_mean": SPECTRUM,
    "poe_mean": "Its curves were read from a table, so use that table",
    "level_error": "Run a job with return periods and hazard.audit = true",
    "rate_by_path": "Run the job with hazard.by_path = true",
    "rate_": "Run the job with hazard.by_source = true",
    "scenario": "Run the job with [[scenarios]]",
    "relation_median": "Run the job again, with a source within reach",
    "uhs_sweep": f"{STUDY} with --vary",
    "uhs_grid": f"{STUDY} with --vary and --grid",
    "uhs_branch": f"{STUDY} on a job with a logic tree",
    "variance": f"{STUDY} on a job with a logic tree",
    "elasticity": STUDY,
    "": "Run a job with return periods and [disaggregation]",
}


def require(result: xr.Dataset, name: str) -> None:
    if name not in result:
        cure = next(cure for start, cure in CURES.items() if name.startswith(start))
        cure = "Run the job with disaggregation.levels" if name.endswith("_at_level") else cure
        cure = "Run the job with disaggregation.spectra" if name.endswith("_at_spectrum") else cure
        if name.startswith("cms_covariance") and "cms" in result and "cms_covariance" not in result:
            cure = "An earlier psha did not store it. Run the job again: `psha run` takes this file"
        raise InputError.at("", "", f"the result has no {name} ({VARIABLES[name][2]}). {cure}")


def whole(result: xr.Dataset) -> xr.Dataset:
    """A result with the dimensions that a selection of one site, measure or return period has lost."""
    if not isinstance(result, xr.Dataset):
        raise TypeError(f"a result is needed, not {type(result).__name__}. Read one with psha.open_result")
    single = {name for name in SELECTABLE if name in result.coords and result[name].size == 1}
    restored = {}
    for name, variable in result.variables.items():
        wanted = dimensions_of(str(name)) if name in VARIABLES else variable.dims
        if (wrong := set(wanted) ^ set(variable.dims)) and wrong <= single:
            restored[name] = variable.squeeze([*wrong.intersection(variable.dims)]).set_dims(wanted)
    coordinates = {name: restored.pop(name) for name in result.coords if name in restored}
    return result.drop_vars([*restored, *coordinates]).assign_coords(coordinates).assign(restored)


def names_of(result: xr.Dataset, coordinate: str) -> list[str]:
    return [str(name) for name in np.atleast_1d(result[coordinate].values)]


def all_measures(result: xr.Dataset) -> list[Imt]:
    """In the result's order. Any other name is refused, since these go into the names of files and layers."""
    try:
        return [Imt.parse(name) for name in names_of(result, "imt")]
    except ValueError as error:
        raise InputError.at(result.encoding.get("source", ""), "imt", str(error)) from None


def site_index(result: xr.Dataset, site: str) -> int:
    names = names_of(result, "site")
    if site not in names:
        raise InputError.at("", "site", f"no site is named {site}. {suggestion(site, names)}")
    return names.index(site)


def at_site(result: xr.Dataset, site: str | None) -> xr.Dataset:
    """By default the first."""
    index = 0 if site is None else site_index(result, str(site))
    return result.isel(site=index, missing_dims="ignore")


def at_return_period(result: xr.Dataset, years: float | None) -> xr.Dataset:
    """By default the longest."""
    require(result, "level_mean")
    at = _at(result, "return_period", years)
    if "return_period" not in result.dims:
        return at
    return at.assign_attrs({ALL_RETURN_PERIODS: result["return_period"].values.tolist()})


class Target(NamedTuple):
    """A result at one of the levels that it disaggregates."""

    at: xr.Dataset
    # That of its variables, such as "_at_level".
    suffix: str
    # By measure. NaN where there is none.
    levels: xr.DataArray
    words: str

    def __call__(self, name: str) -> xr.DataArray:
        """The variable that has this name at return periods."""
        return self.at[name + self.suffix]


def at_target(
    result: xr.Dataset, name: str, years: float | None, level: float | None, spectrum: str | None
) -> Target:
    """At a return period, a stated level or a named spectrum, where the result must have the variable `name`.

    By default it is the longest return period; or the first spectrum, if only those are disaggregated.
    """
    if sum(one is not None for one in (years, level, spectrum)) > 1:
        problem = f"{'a level' if years is None else 'a return period'} is given too. Give one of them"
        raise InputError.at("", "level" if spectrum is None else "spectrum", problem)
    if level is not None:
        require(result, f"{name}_at_level")
        at = _at(result, "disaggregation_level", level)
        levels = at["disaggregation_level"].broadcast_like(at["imt"])
        return Target(at, "_at_level", levels, f"the stated level {at['disaggregation_level'].item():g}")
    if spectrum is not None or (years is None and name not in result and f"{name}_at_spectrum" in result):
        require(result, f"{name}_at_spectrum")
        names = names_of(result, "disaggregation_spectrum")
        if (spectrum := names[0] if spectrum is None else spectrum) not in names:
            raise InputError.at("", "spectrum", f"none is named {spectrum}. {suggestion(spectrum, names)}")
        at = result.isel(disaggregation_spectrum=names.index(spectrum), missing_dims="ignore")
        return Target(at, "_at_spectrum", at["level_at_spectrum"], f'the levels "{spectrum}"')
    require(result, name)
    at = at_return_period(result, years)
    return Target(at, "", at["level_mean"], years_of(at))


def _at(result: xr.Dataset, dimension: str, value: float | None) -> xr.Dataset:
    known = np.atleast_1d(result[dimension].values)
    index = known.argmax() if value is None else np.abs(known - value).argmin()
    if value is not None and not math.isclose(known[index], value, rel_tol=SAME_RETURN_PERIOD):
        choices = some((f"{one:g}" for one in known), 40)
        raise InputError.at("", dimension, f"the result has nothing at {value:g}. Choose from: {choices}")
    return result.isel({dimension: index}, missing_dims="ignore")


def measures(result: xr.Dataset, imts: Sequence[str] | None, spectral: bool = False) -> list[Imt]:
    """Those named, or else the nearest to PGA, SA(0.2) and SA(1.0), and any that is not in the spectrum.

    With `spectral`, only those of the spectrum.
    """
    known = [imt for imt in all_measures(result) if imt.in_spectrum or not spectral]
    if imts:
        return list(
            dict.fromkeys(_measure(name, known) for name in ([imts] if isinstance(imts, str) else imts))
        )
    chosen = sorted(imt for imt in known if imt.in_spectrum)
    if len(chosen) > len(USUAL_PERIODS_S):
        ln_periods = np.log([imt.period_s + 0.01 for imt in chosen])
        nearest = {np.abs(ln_periods - math.log(period + 0.01)).argmin() for period in USUAL_PERIODS_S}
        chosen = [chosen[i] for i in sorted(nearest)]
    return chosen + [imt for imt in known if not imt.in_spectrum]


def _measure(name: str, known: list[Imt]) -> Imt:
    try:
        imt = Imt.parse(str(name))
    except ValueError as error:
        raise InputError.at("", "imt", str(error)) from None
    if imt not in known:
        raise InputError.at("", "imt", f"there is nothing to show for {imt}. Choose from: {some(known, 40)}")
    return imt


def spectrum_measures(result: xr.Dataset) -> list[Imt]:
    return [Imt("SA", period) if period else Imt("PGA") for period in result["period"].values.tolist()]


def site_text(name: object) -> str:
    """
    >>> site_text("Ottawa"), site_text("12")
    ('Ottawa', 'site 12')
    """
    return f"site {name}" if str(name).isdecimal() else str(name)


def place_text(at: xr.Dataset) -> str:
    """The site and the return period that a result was cut down to."""
    return f"{site_text(at['site'].item())}, {years_of(at)}"


def years_of(at: xr.Dataset) -> str:
    """The return period that `at_return_period` cut a result down to."""
    return years_text(at["return_period"].item(), at.attrs.get(ALL_RETURN_PERIODS, ()))
