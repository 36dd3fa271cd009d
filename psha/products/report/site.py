"""The section on the sites: their positions, their ground and any soil."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from gmpe.imt import Imt
from gmpe.inputs import GEOLOGY, INPUTS
from psha import plots
from psha.errors import counted, some
from psha.plots.soils import amplification_levels
from psha.plots.style import measure_text
from psha.products.report.keys import entries, key_rows, value_text
from psha.products.report.near_faults import what_is_counted
from psha.products.report.parts import Group, Heading, Number, Part, Picture, Section, Table, digits, fixed
from psha.products.report.scope import Scope
from psha.results.selection import names_of
from psha.results.variables import inputs_of

MOST_SITES_LISTED, MOST_SOILS = 40, 6
HEADINGS = {
    "vs30": "Vs30 [m/s]",
    "vs30measured": "Vs30 measured",
    "z1pt0": "Z1.0 [m]",
    "z2pt5": "Z2.5 [km]",
    "backarc": "Backarc",
    "xvf": "From volcanic front [km]",
    "region": "Region of attenuation",
    "slope": "Slope",
    "geology": "Geology",
}
MATERIALS = {"Darendeli": "Darendeli (2001)", "Measured": "tabulated", "Elastic": "linear"}
# The keys of a layer that its row gives in columns of their own.
IN_COLUMNS = ("thickness_m", "vs_m_s", "unit_weight_kn_m3", "density_g_cm3")


def site(scope: Scope) -> Section:
    result, parts = scope.result, list[Part]()
    count, inputs = result.sizes["site"], inputs_of(result)
    numbers = list(range(count)) if count <= MOST_SITES_LISTED else scope.sites
    parts.append(_site_table(scope, numbers))
    given = [
        row for one in entries(scope.job, "sites") for row in key_rows(one, f"{one.get('name', 'sites')}.")
    ]
    # The table says all that a short list of sites does, unless the result is too early to hold their values.
    if given and (len(numbers) < count or not inputs or inputs["branched_site_inputs"]):
        parts.append(Table("The sites as the job gives them", ["Key", "Value"], given, 2))
    groups = [Group(parts), *scope.each_site(what_is_counted)]
    soils = _soils(scope)
    groups += [Group(list(_soil_tables(scope, soil))) for soil in soils.values()]
    if len(soils) < inputs.get("soil_count", 0):
        groups.append(
            Group([f"These are {len(soils)} of the job's {counted(inputs['soil_count'], 'soil')}."])
        )
    return Section("site", "Site" if count == 1 else "Sites", groups)


def _site_table(scope: Scope, numbers: list[int]) -> Table:
    result, branched = scope.result, inputs_of(scope.result).get("branched_site_inputs", [])

    def at_sites(name: str) -> np.ndarray:
        return result[name].isel(site=numbers).values

    columns = {"Site": [str(name) for name in at_sites("site")]}
    for name, heading in (("lon", "Longitude"), ("lat", "Latitude"), ("site_depth", "Depth [km]")):
        if name in result and np.isfinite(at_sites(name)).any():
            columns[heading] = [fixed(value, ".7g") for value in at_sites(name)]
    ground = {"vs30": at_sites("vs30")} if "vs30" in result else {}
    if "site_value" in result:
        ground |= dict(zip(names_of(result, "site_input"), at_sites("site_value").T, strict=True))
    for name, values in ground.items():
        columns[HEADINGS.get(name, name)] = [_site_value(name, value, name in branched) for value in values]
    notes = []
    if any("from Vs30" in cells for cells in columns.values()):
        notes.append("Where a basin depth is not given, each ground-motion model estimates it from Vs30.")
    if "on_soil" in result:
        columns["On soil"] = [value_text(bool(one)) for one in at_sites("on_soil")]
        notes.append("At a site on soil, Vs30 is that of the rock below the soil.")
    count = result.sizes["site"]
    caption = "Position and ground" + f" of {len(numbers)} of the {count:,} sites" * (len(numbers) < count)
    return Table(caption, list(columns), list(zip(*columns.values(), strict=True)), note=" ".join(notes))


def _site_value(name: str, value: float, has_branches: bool) -> str:
    if np.isnan(value):
        return "branches" if has_branches else "from Vs30" if INPUTS[name].estimated else "not given"
    if INPUTS[name].unit == "flag":
        return value_text(bool(value))
    return GEOLOGY[int(value)] if name == "geology" else fixed(value, ".5g")


def _soils(scope: Scope) -> dict[int, dict[str, Any]]:
    """The soils to show, by their numbers from 1. Those of the report's own sites come first."""
    every = enumerate(inputs_of(scope.result).get("soils", []), 1)
    return dict(sorted(every, key=lambda one: set(scope.site_names).isdisjoint(one[1]["sites"]))[:MOST_SOILS])


def _soil_name(soil: dict[str, Any]) -> str:
    sites = some(soil["sites"]) if soil["site_count"] <= 3 else counted(soil["site_count"], "site")
    return f"{value_text(soil['label'])}, at {sites}"


def soil_pictures(scope: Scope) -> Iterator[Part]:
    for number, soil in (soils := _soils(scope)).items():
        caption = (
            f"Soil: {_soil_name(soil)}. The median amplification is drawn for several levels of shaking."
        )
        draw = partial(plots.soil, scope.result, number=number, axis=scope.axis)
        yield Picture("soil" + f"-{number}" * (len(soils) > 1), draw, caption)


def _soil_tables(scope: Scope, soil: dict[str, Any]) -> Iterator[Part]:
    yield Heading(f"Soil: {_soil_name(soil)}")
    if profile := soil["profile"]:
        keys = dict(profile["keys"])
        yield (
            f"The soil is {sum(profile['thickness_m']):.4g} m deep, "
            f"on rock of {profile['vs_m_s'][-1]:.4g} m/s. "
            f"Its own Vs30 is {profile['vs30_m_s']:.0f} m/s, and its period at small strain is "
            f"{profile['period_s']:.2g} s. Its response is {keys['method']}, by random-vibration theory."
        )
        yield _layers(profile, keys.pop("layers"))
        yield Table("Parameters of the site response", ["Parameter", "Value"], list(key_rows(keys)), 2)
    levels = amplification_levels(soil)
    imts = [Imt.parse(name) for name in soil["amplification"]]
    rows = [
        [
            measure_text(imts[i], scope.axis),
            *(cell for _, median, sigma in levels for cell in (digits(median[i]), fixed(sigma[i], ".2f"))),
        ]
        for i in scope.in_order(imts)
    ]
    header = [heading for name, *_ in levels for heading in (name.removeprefix("rock "), "sigma")]
    note = "Each median is headed by the level on rock, and followed by the sigma of its logarithm."
    yield Table("Median amplification, surface over rock", ["Measure", *header], rows, note=note)


def _layers(profile: dict[str, Any], given: list[dict[str, Any]]) -> Table:
    curves = [
        *(MATERIALS.get(one, one) for one in profile["materials"]),
        f"rock, {profile['rock_damping']:.1%} damping",
    ]
    tops = np.cumsum([0, *profile["thickness_m"]])
    thicknesses = [*(fixed(one, ".4g") for one in profile["thickness_m"]), "half-space"]
    rows = []
    for k, keys in enumerate(given):
        others = value_text({key: one for key, one in keys.items() if key not in IN_COLUMNS})
        numbers = (fixed(profile[name][k], ".4g") for name in ("vs_m_s", "unit_weight_kn_m3"))
        rows.append(
            [Number(str(k + 1), k + 1), curves[k], others, fixed(tops[k], ".4g"), thicknesses[k], *numbers]
        )
    header = ["Layer", "Curves", "Other properties", "Top [m]", "Thickness [m]", "Vs [m/s]", "Weight [kN/m³]"]
    return Table("Layers of the profile", header, rows, 3)
