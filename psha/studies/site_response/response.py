"""A profile's response on its own, as `psha site-response` gives it."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from gmpe.imt import PGA, PGV, USUAL_PERIODS_S, Imt
from gmpe.site_response.amplification import STRAIN_STEP
from psha.errors import announce
from psha.files.document import with_overrides
from psha.files.reading import Reading
from psha.files.schema import validate
from psha.files.writing import Rows
from psha.job.profiles.profiles import Study, read_study, spelt_out
from psha.job.profiles.tables import COLUMNS, STATED
from psha.job.tables.request import Measures
from psha.products.folder import Files, Outcome

# The usual periods, and more where soils resonate.
PERIODS_S = sorted(
    {*map(float, USUAL_PERIODS_S), 0.06, 0.085, 0.12, 0.17, 0.35, 0.45, 0.6, 0.85, 1.2, 1.7, 2.5}
)
FILES = ("amplification.csv", "transfer.csv", "strains.csv", "site-response.png")
# As many rows and columns as fit a terminal.
MEASURES_SHOWN = ("PGA", "PGV", *(f"SA({t})" for t in (0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 5.0)))
LEVELS_SHOWN = 6


def site_response(
    profile: str | PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    imts: Sequence[str] | None = None,
    damping: float = 0.05,
    component: str = "horizontal",
) -> xr.Dataset:
    """The amplification of a soil profile (TOML or CSV) against the level of shaking on rock, with its sigma.

    `overrides` sets the profile's values by key, as in `{"variation.profiles": 60}`.
    """
    result = compute(*read_profile(profile, overrides or {}, imts, damping, component))
    announce(str(result.attrs["warnings"]).splitlines())
    return result


def read_profile(
    profile: str | PathLike[str],
    overrides: Mapping[str, Any],
    imts: Sequence[str] | None,
    damping: float,
    component: str,
) -> tuple[Study, Measures, Reading]:
    """The checked profile, and those of the intensity measures that its rock motion covers."""
    reading, keys = Reading(str(profile)), {}
    usual = [str(imt) for imt in (PGA, PGV, *(Imt("SA", period_s) for period_s in PERIODS_S))]
    wanted = {"imts": list(imts or usual), "damping": damping, "component": component}
    measures = validate(Measures, wanted, "", reading)
    with reading.at(""):
        keys = spelt_out(with_overrides(spelt_out(reading.file.name, reading), overrides, reading), reading)
    reading.stop_on_problems()
    assert measures
    study = read_study(keys, "", reading, measures.imts if imts else [], component == "vertical")
    if study and study.awaits_earthquakes:
        reading.refuse(
            "control.earthquakes",
            "the controlling earthquakes come from a job's hazard. Run the job, or state the earthquakes "
            "high_frequency and low_frequency",
        )
    reading.stop_on_problems()
    assert study
    low_hz, high_hz = study.site.control.frequency_hz[[0, -1]]
    kept = [i for i in measures.imts if not i.period_s or 2 * low_hz <= 1 / i.period_s <= 1.001 * high_hz]
    return study, measures.model_copy(update={"imts": kept}), reading


def compute(study: Study, measures: Measures, reading: Reading) -> xr.Dataset:
    title, site, profile = study.title, study.site, study.site.profile
    response, warnings = study.respond(measures.imts, measures.damping)
    for text in warnings:
        reading.warn(text)
    # Random profiles have slices of their own, and are read at those of the measured one.
    depth_m = profile.column().depth_m
    slices = [
        np.minimum(np.searchsorted(np.cumsum(one.thickness_m), depth_m), len(one.thickness_m) - 1)
        for one in response.columns
    ]
    velocity = np.array([one.vs_m_s[own] for one, own in zip(response.columns, slices, strict=True)])
    in_soil = np.array([depth_m < one.thickness_m.sum() for one in response.columns])

    def by_depth(name: str) -> tuple[tuple[str, str], np.ndarray]:
        values = np.array([getattr(one, name)[own] for one, own in zip(response.states, slices, strict=True)])
        medians = [
            np.median(own[kept], axis=0) if kept.any() else np.nan * own[0]
            for own, kept in zip(values.swapaxes(0, 1), in_soil.T, strict=True)
        ]
        return ("depth", "level"), np.array(medians)

    by_level, few = ("imt", "level"), slice(None, None, STRAIN_STEP // 2)
    return xr.Dataset(
        {
            "rock": (by_level, response.rock, {"units": "g, or as imt_units gives"}),
            "median": (by_level, response.median),
            "sigma": (by_level, response.sigma),
            "transfer": (("level", "frequency"), np.median(response.transfer[..., few], axis=0)),
            "vs": (
                ("profile", "depth"),
                np.where(in_soil, velocity, profile.rock.vs_m_s),
                {"units": "m s-1"},
            ),
            "strain": by_depth("strain"),
            "modulus_ratio": by_depth("modulus"),
            "soil_damping": by_depth("damping"),
            "largest_strain": (("profile", "level"), response.largest_strain),
            "converged": (("profile", "level"), response.converged),
        },
        {
            "imt": [str(imt) for imt in measures.imts],
            "imt_units": ("imt", [imt.unit for imt in measures.imts]),
            "rock_pga": ("level", np.array(site.control.pga_g), {"units": "g"}),
            "frequency": ("frequency", site.control.frequency_hz[few], {"units": "Hz"}),
            "depth": ("depth", depth_m, {"units": "m"}),
        },
        {
            "title": title or reading.file.stem,
            "component": measures.component,
            "damping": measures.damping,
            "rock_vs_m_s": profile.rock.vs_m_s,
            "vs30_m_s": profile.vs30_m_s,
            "period_s": profile.period_s,
            "notes": "\n".join(reading.notes),
            "warnings": "\n".join(reading.warnings),
        },
    )


def outcome(study: Study, measures: Measures, reading: Reading, shows_all: bool) -> Outcome:
    """The summary has every intensity measure if `shows_all`, and otherwise the usual few."""
    result = compute(study, measures, reading)
    about = result.attrs
    shown = result.sel(imt=[imt for imt in result["imt"].values if shows_all or imt in MEASURES_SHOWN])
    shown = shown.isel(level=slice(None, None, -(-result.sizes["level"] // LEVELS_SHOWN)))
    cells = zip(*(shown[name].values for name in ("imt", "median", "sigma")), strict=True)
    table = Rows(
        ["measure", *(f"{pga_g:g} g" for pga_g in shown["rock_pga"].values)],
        [[imt, *map("{:.2f} ({:.2f})".format, medians, sigmas)] for imt, medians, sigmas in cells],
    )
    title = f"{about['title']}: Vs30 {about['vs30_m_s']:.0f} m/s, period {about['period_s']:.3g} s\n"
    values = about | {name: result[name].values for name in ("imt", "rock_pga", "rock", "median", "sigma")}
    return Outcome(
        values, reading, [title, "Median amplification (sigma) at each rock PGA", table], _files(result)
    )


def _files(result: xr.Dataset) -> Files:
    from psha.studies.site_response.figure import site_response as figure

    def rows(names: Sequence[str], *order: str) -> list[list[object]]:
        arrays = xr.broadcast(*(result[name] for name in names))
        return [
            list(row)
            for row in zip(*(one.transpose(*order).values.ravel().tolist() for one in arrays), strict=True)
        ]

    stated = [result.attrs[name] for name in STATED]
    states = ("rock_pga", "depth", "strain", "modulus_ratio", "soil_damping")
    tables = (
        Rows([*COLUMNS, *STATED], [row + stated for row in rows(list(COLUMNS), "imt", "level")]),
        Rows(
            ["rock_pga_g", "frequency_hz", "surface_over_outcrop"],
            rows(("rock_pga", "frequency", "transfer"), "level", "frequency"),
        ),
        Rows(
            ["rock_pga_g", "depth_m", "peak_strain", "modulus_ratio", "damping"],
            rows(states, "level", "depth"),
        ),
    )
    return dict(zip(FILES, (*tables, lambda: figure(result)), strict=True))
