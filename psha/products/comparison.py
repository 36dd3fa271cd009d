"""Ratios between results, at the places, measures and return periods that they can share."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from psha.errors import InputError, announce, counted, some
from psha.model.years import years_text
from psha.products.tables import Rows, long_table, statistics
from psha.results.blockwise import read
from psha.results.gaps import PREFIX, Gaps
from psha.results.selection import all_measures, names_of, whole
from psha.results.spectra import CURVES, chosen_periods, levels_by_block
from psha.results.variables import messages, variables
from sources.sphere import RADIUS_KM, Floats, Indices, distance_km, unit_vectors

Match = Literal["place", "name", "order"]

# Coordinates that were rounded to four decimals still name one place.
SAME_PLACE_KM = 0.02
SAME_VS30 = 1e-3
UNPAIRED = -1
DIMENSIONS = ("result", "stat", "site", "return_period", "imt")
NO_PAIRS = {
    "place": (
        "none of its sites is alone at the place of one in {first}. "
        "To compare different places, pair the sites with --match name or --match order"
    ),
    "name": "none of its sites has the name of one in {first}. Use --match place or --match order",
    "order": "it does not have as many sites as {first}. Use --match place or --match name",
}


def compare(
    results: Mapping[str, xr.Dataset] | Sequence[xr.Dataset],
    return_periods: Sequence[float] | None = None,
    *,
    match: Match = "place",
) -> xr.Dataset:
    """Each result's `level`, and its `ratio` to the first's, on (result, stat, site, return_period, imt).

    `results` are called by their keys, or else by their titles. Levels are read from each result's dense
    curves, by default at the return periods of the first result that has any. Sites are paired by "place",
    or on request by "name" or in "order". What is left out, or is not alike, draws a `HazardWarning`.
    """
    if isinstance(results, xr.Dataset) or len(results) < 2:
        raise InputError.at("", "compare", "there is nothing to compare with. Give two or more results")
    if match not in NO_PAIRS:
        raise InputError.at("", "match", f"{match} is no way to match sites. Choose from: {some(NO_PAIRS)}")
    given = [whole(one) for one in (results.values() if isinstance(results, Mapping) else results)]
    names = distinct(list(results) if isinstance(results, Mapping) else [one.attrs["title"] for one in given])
    named = dict(zip(names, given, strict=True))
    if return_periods is None:
        return_periods = next(
            (one["return_period"].values.tolist() for one in given if "level_mean" in one), None
        )
    if return_periods is None:
        raise InputError.at("", "compare", "none of the results has return periods. Give some")

    found = list(_unlike(named))
    imts = _shared("measure", {name: names_of(one, "imt") for name, one in named.items()}, found)
    stats = _shared("statistic", {name: list(statistics(one, "rate")) for name, one in named.items()}, found)
    paired, periods = _paired(named, match, found), chosen_periods(given[0], return_periods)
    levels = np.empty((len(given), len(stats), len(paired[0]), len(periods), len(imts)))
    for own_levels, (name, result), sites in zip(levels, named.items(), paired, strict=True):
        curves = result[
            [one for one in CURVES if one in result and (len(stats) > 1 or "quantile" not in one)]
        ].sel(imt=imts)
        rows, gaps = [list(statistics(result, "rate")).index(stat) for stat in stats], Gaps(periods)
        for positions, block in levels_by_block(curves, periods, gaps, sites):
            own_levels[:, positions] = block[rows]
        found += [f"{name}: {text}" for text in _warnings(result, periods, gaps)]

    labels = given[0][["site", "imt", "imt_units"]].isel(site=paired[0]).sel(imt=imts)
    coordinates = {name: labels[name].variable.compute() for name in ("site", "imt", "imt_units")}
    coordinates |= variables(all_measures(labels), return_period=periods)
    coordinates |= {
        own: xr.Variable(
            ("result", "site"), [one[name].values[sites] for one, sites in zip(given, paired, strict=True)]
        )
        for own, name in (("own_site", "site"), ("lon", "lon"), ("lat", "lat"))
    }
    announce(found)
    return xr.Dataset(
        {"level": (DIMENSIONS, levels), "ratio": (DIMENSIONS, levels / levels[0])},
        {"result": names, "stat": stats, **coordinates},
        {"match": match, "warnings": "\n".join(found)},
    )


def distinct(names: Sequence[object]) -> list[str]:
    """The names as text, numbered if any two are the same.

    >>> distinct(["a", "b"]), distinct(["a", "a"])
    (['a', 'b'], ['1: a', '2: a'])
    """
    texts = [str(name) for name in names]
    return texts if len(set(texts)) == len(texts) else [f"{i}: {text}" for i, text in enumerate(texts, 1)]


def comparison_table(comparison: xr.Dataset) -> tuple[list[str], Rows]:
    """A comparison as a long table. Each row names a result's site and the first result's paired site."""
    first = comparison.isel(result=0, drop=True)
    columns = {
        "site": comparison["own_site"],
        **{
            name: comparison[name]
            for name in ("lon", "lat", "result", "stat", "return_period", "imt", "level")
        },
        "units": comparison["imt_units"],
        "reference": xr.DataArray(names_of(comparison, "result")[0]),
        "reference_site": first["own_site"],
        "reference_level": first["level"],
        "ratio": comparison["ratio"],
    }
    others = {
        name: array.isel(result=slice(1, None), missing_dims="ignore") for name, array in columns.items()
    }
    return long_table({name: array.variable for name, array in others.items()}, DIMENSIONS)


def _warnings(result: xr.Dataset, return_periods: Sequence[float], gaps: Gaps) -> list[str]:
    """A result's stored warnings, less those for other return periods, plus those of the new levels."""
    own = result["return_period"].values.tolist() if "return_period" in result.dims else []
    # The first release spelt a return period in another way.
    spellings = [(years_text(years, own), f"{years:g} years") for years in return_periods if years in own]
    starts = tuple(f"{PREFIX}{text}:" for pair in spellings for text in pair)
    kept = [
        text
        for text in messages(result, "warnings")
        if text.startswith(starts) or not text.startswith(PREFIX)
    ]
    return list(dict.fromkeys(kept + gaps.warnings()))


def _unlike(named: Mapping[str, xr.Dataset]) -> Iterator[str]:
    for attribute in ("damping", "component", "horizontal_component"):
        # Vertical results, and those of the first release, name no horizontal component.
        stated = {name: one.attrs[attribute] for name, one in named.items() if attribute in one.attrs}
        if len(set(stated.values())) > 1:
            values = (f"{value} in {name}" for name, value in stated.items())
            yield f"the results differ in {attribute}, so they measure different motions: {some(values, 10)}"


def _shared(noun: str, listed: Mapping[str, list[str]], found: list[str]) -> list[str]:
    counts = Counter(item for items in listed.values() for item in items)
    if not (shared := [item for item, count in counts.items() if count == len(listed)]):
        has = "; ".join(f"{name} has {some(items, 6)}" for name, items in listed.items())
        raise InputError.at("", "compare", f"the results share no {noun}: {has}. Run them with one in common")
    if others := [item for item in counts if item not in shared]:
        found.append(
            f"not every result has {some(others, 10)}, so {counted(len(others), noun)} cannot be compared"
        )
    return shared


def _paired(named: Mapping[str, xr.Dataset], match: Match, found: list[str]) -> list[Indices]:
    """For each result, the indices of the sites that all share, in the first's order."""
    (first_name, first), *others = named.items()
    pairs = [np.arange(first.sizes["site"])]
    for name, other in others:
        pairs.append(_pairs(first, other, match))
        if np.all(pairs[-1] == UNPAIRED):
            raise InputError.at(name, "", NO_PAIRS[match].format(first=first_name))
    if not (shared := np.flatnonzero(np.all(np.array(pairs) != UNPAIRED, axis=0))).size:
        raise InputError.at("", "compare", "no site is in every result. Compare them two at a time")
    indices = [one[shared] for one in pairs]
    for (name, result), own in zip(named.items(), indices, strict=True):
        sites = result["site"].values
        if (left := np.delete(sites, own)).size:
            found.append(
                f"{name}: not compared, for want of a single match by {match} in every result: "
                f"{counted(left.size, 'site')} ({some(left)})"
            )
        apart_km = distance_km(_places(first)[shared], _places(result)[own])
        if (apart := apart_km > SAME_PLACE_KM).any():
            found.append(
                f"{name}: paired by {match} with places in {first_name} up to {apart_km.max():,.2f} km away: "
                f"{counted(int(apart.sum()), 'site')} ({some(sites[own][apart])})"
            )
        if "vs30" in first and "vs30" in result:
            found += _other_ground(name, first_name, read(result["vs30"])[own], first["vs30"].values[shared])
    return indices


def _other_ground(name: str, first_name: str, vs30: xr.DataArray, first: Floats) -> Iterator[str]:
    if (differs := ~np.isclose(vs30.values, first, rtol=SAME_VS30, equal_nan=True)).any():
        own, other = (
            "no single value" if np.isnan(value) else f"{value:g} m/s"
            for value in (vs30.values[differs][0], first[differs][0])
        )
        sites = vs30["site"].values[differs]
        yield (
            f"{name}: Vs30 differs from that in {first_name} at {counted(len(sites), 'site')} "
            f"({some(sites)}); {sites[0]} has {own} against {other}"
        )


def _places(result: xr.Dataset) -> Floats:
    return unit_vectors(result["lon"].values, result["lat"].values)


def _pairs(first: xr.Dataset, other: xr.Dataset, match: Match) -> Indices:
    """For each site of the first result, the index of the other result's matching site, or `UNPAIRED`."""
    ours, theirs = names_of(first, "site"), names_of(other, "site")
    pairs = np.full(len(ours), UNPAIRED)
    if match == "order":
        return np.arange(len(ours)) if len(ours) == len(theirs) else pairs
    if match == "name":
        index = {name: j for j, name in enumerate(theirs)}
        return np.array([index.get(name, UNPAIRED) for name in ours])
    near = KDTree(_places(other)).query_ball_point(_places(first), SAME_PLACE_KM / RADIUS_KM)
    claims = Counter(j for candidates in near for j in candidates)
    for i, candidates in enumerate(near):
        for j in candidates:
            # Sites that share a place, on different ground say, are told apart only by their names.
            if theirs[j] == ours[i] or len(candidates) == claims[j] == 1:
                pairs[i] = j
    return pairs
