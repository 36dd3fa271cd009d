"""From a catalogue to a source for a job: completeness, recurrence and smoothed seismicity."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from psha.calibration.catalog import Catalog
from psha.calibration.outcome import Calibration, check, refusing, stored
from psha.errors import InputError
from psha.files.folder import Rows
from psha.files.reading import Reading
from psha.job.document import Document
from sources import sphere
from sources.catalog import estimators, magnitudes, smoothing
from sources.catalog.estimators import Completeness, Counts, Estimate
from sources.catalog.events import Events
from sources.recurrence import GutenbergRichter
from sources.zone import Zone

M_MAX_INCREMENT = 0.5
USUAL_DEPTH_KM = 10.0
FEW_EVENTS = 30
STEPP_SPANS = 24
JOB_SCALES = ("MN", "mb", "ML", "Ms")


def completeness(catalog: Catalog, *, class_width: float = 0.5, last_year: int | None = None) -> Calibration:
    """Stepp's plot, and the rates behind it."""
    from psha.plots import catalogs

    check("--class-width", class_width, 0.1, 3)
    events, reading = catalog._begin()
    last_year = _last_year(catalog, last_year, reading)
    first, last = np.floor(np.sort(events.magnitude)[[0, -1]] / class_width + estimators.MARGIN)
    edges = (class_width * np.arange(first, last + 2)).round(9)
    spans = np.unique(np.geomspace(1, last_year + 1 - events.years.min(), STEPP_SPANS).round())
    rates = estimators.stepp(events, edges, spans, last_year)
    rows = [[str(last_year + 1 - int(span)), *row] for span, row in zip(spans, rates.T.tolist(), strict=True)]
    table = Rows(["from year", *(f"M {edge:g}" for edge in edges[:-1])], rows)
    return Calibration(
        {"last_year": last_year, "magnitude_edges": edges, "spans_years": spans, "rates": rates},
        reading,
        [
            f"Events a year, up to the end of {last_year}, in classes of {class_width:g} from each "
            "magnitude. A class is complete as far back as its rate holds.",
            table,
        ],
        {
            "completeness.csv": table,
            "completeness.png": lambda: catalogs.stepp(
                reading.file.name, events, edges, spans, rates, last_year
            ),
        },
    )


class _Fit(NamedTuple):
    periods: Completeness
    counts: Counts
    estimate: Estimate
    # The events that count, and the law in true magnitudes.
    events: Events
    law: GutenbergRichter


def fit_recurrence(
    catalog: Catalog,
    completeness: Mapping[int, float],
    *,
    last_year: int | None = None,
    method: Literal["weichert", "aki"] = "weichert",
    bin_width: float = 0.1,
    m_min: float | None = None,
    m_max: float | None = None,
    name: str | None = None,
    smoothing_km: float | None = None,
    neighbour: int | None = None,
    spacing_deg: float = 0.1,
) -> Calibration:
    """The rate and b-value, and a source with them as linked branches.

    `completeness` gives the magnitude from which the catalogue is complete since each year. `m_min` and
    `m_max` are the source's. It is a zone, or with `smoothing_km` a grid; `neighbour` then widens each
    event's kernel to the distance of its n-th nearest.
    """
    from psha.plots import catalogs

    for option, value, low, high in (
        ("--bin-width", bin_width, 0.001, 1),
        ("--m-min", m_min, 0, 10),
        ("--m-max", m_max, 0, 10),
        ("--smoothing-km", smoothing_km, 0.1, 1000),
        ("--neighbour", neighbour, 1, 1000),
        ("--spacing-deg", spacing_deg, 0.005, 5),
    ):
        check(option, value, low, high)
    if method not in ("weichert", "aki"):
        raise InputError.at("", "--method", f"{method} is not a method. Choose weichert or aki")
    _, reading = catalog._begin()
    with refusing(reading, "--completeness"):
        periods = _periods(catalog, completeness, _last_year(catalog, last_year, reading), bin_width, reading)
        fit = _fit(catalog, periods, method, m_max, reading)
    name = name or reading.file.stem
    files: dict[str, Any] = {"recurrence.png": lambda: catalogs.recurrence(name, fit.counts, fit.estimate)}
    place: Document | None = {"type": "grid", "cells": "cells.csv"}
    if smoothing_km is None:
        place = _area(catalog, fit.events, reading)
    else:
        with refusing(reading):
            cells = _cells(catalog, fit.events, smoothing_km, neighbour, spacing_deg, reading)
        files["cells.csv"] = Rows(("lon", "lat", "weight"), cells.T.tolist())
        files["smoothed.png"] = lambda: catalogs.smoothed(name, cells, spacing_deg, fit.events, fit.law)
    values, summary = _findings(fit, method)
    if place:
        with refusing(reading):
            source = {"name": name, **place, **_keys(catalog, fit, m_min, reading)}
        files["source.toml"] = stored({"sources": [source]}, summary, reading)
    return Calibration(values, reading, [catalog._history, *summary], files)


def _last_year(catalog: Catalog, given: int | None, reading: Reading) -> int:
    years = catalog._events.years
    if given is None:
        given = int(catalog._years[1] if catalog._years else years.max())
        reading.note(f"the catalogue is taken to run to the end of {given}. If it does not, give --last-year")
    if catalog._years and given > catalog._years[1]:
        raise InputError.at("", "--last-year", f"{given} is after the end of --years. Make them agree")
    if not years.min() <= given <= 3000:
        raise InputError.at(
            reading.file, "--last-year", f"the events are of {years.min()} to {years.max()}, not {given}"
        )
    # A gap of this many mean intervals is no chance.
    gap = given + 1 - catalog._events.decimal_years.max()
    if gap * np.count_nonzero(years >= years.max() - 9) / min(10, np.ptp(years) + 1) > 10:
        reading.warn(
            f"the catalogue stops on {np.datetime_as_string(catalog._events.time.max(), 'D')}, before the "
            f"end of {given}, so the rates are too low. Give its last whole year as --last-year"
        )
    return given


def _periods(
    catalog: Catalog, pairs: Mapping[int, float], last_year: int, bin_width: float, reading: Reading
) -> Completeness:
    if not pairs or not all(-5 <= magnitude <= 10 for magnitude in pairs.values()):
        raise ValueError("these are not pairs of a year and a magnitude. Write, for example, 1996:4.5,1991:5")
    years = sorted(pairs, reverse=True)
    if catalog._years and years[-1] < catalog._years[0]:
        raise ValueError(f"{years[-1]} is before the start of --years. Make them agree")
    periods = Completeness(tuple(years), tuple(pairs[year] for year in years), last_year, bin_width)
    events = catalog._events
    oldest = events.take(events.magnitude >= periods.magnitudes[-1])
    if len(oldest) and (oldest.decimal_years.min() - years[-1]) * len(oldest) > 10 * (
        last_year + 1 - years[-1]
    ):
        reading.warn(
            f"the first event from M {periods.magnitudes[-1]:g} is in {oldest.years.min()}, long after "
            f"{years[-1]}, so the rates are too low. Check --completeness"
        )
    return periods


def _fit(catalog: Catalog, periods: Completeness, method: str, m_max: float | None, reading: Reading) -> _Fit:
    if method == "aki" and len(periods.years) > 1:
        reading.note(f"Aki's estimate takes only the period from {periods.years[0]}")
        periods = replace(periods, years=periods.years[:1], magnitudes=periods.magnitudes[:1])
    counts = periods.counts(catalog._events, m_max)
    events = catalog._events.take(periods.holds(catalog._events))
    estimate = (estimators.aki if method == "aki" else estimators.weichert)(counts)
    step, largest = magnitudes.rounding(events.magnitude), float(catalog._events.magnitude.max())
    if step and abs(math.remainder(periods.bin_width / step, 1)) > 1e-6:
        raise ValueError(f"the magnitudes are rounded to {step:g}. Give a multiple of that as --bin-width")
    if m_max is None:
        m_max = min(round(largest + M_MAX_INCREMENT, 2), 10)
        reading.warn(
            f"a catalogue does not constrain m_max. The source has {m_max:g}, which is the largest event "
            f"plus {M_MAX_INCREMENT:g}. Give your own as --m-max"
        )
    elif m_max < round(largest, 9):
        raise InputError.at(reading.file, "--m-max", f"the catalogue has an M {largest:g}. Give that or more")
    if len(events) < FEW_EVENTS:
        reading.warn(f"only {len(events)} events count, so b is poorly known, and tends to come out high")
    if counts.events[0] < counts.events[1] - 2 * math.sqrt(counts.events[:2].sum()):
        reading.warn(
            f"the first bin holds {counts.events[0]:.0f} events and the second {counts.events[1]:.0f}. "
            f"The catalogue may not be complete from M {periods.m_min:g}"
        )
    if not catalog._declustered:
        reading.note("foreshocks and aftershocks count, unless the file is without them. See --decluster")
    law = GutenbergRichter(estimate.rate, estimate.b, magnitudes.unrounded(periods.m_min, step), m_max, None)
    return _Fit(periods, counts, estimate, events, law)


def _findings(fit: _Fit, method: str) -> tuple[dict[str, Any], list[str]]:
    (rate, b, _), (rate_error, b_error), m_min = fit.estimate, fit.estimate.errors, fit.periods.m_min
    values = {
        "method": method,
        "events": len(fit.events),
        "b": b,
        "b_error": b_error,
        "rate": rate,
        "rate_error": rate_error,
        "correlation": fit.estimate.correlation,
        "m_min": m_min,
        "m_min_unrounded": fit.law.m_min,
        "m_max": fit.law.m_max,
        "last_year": fit.periods.last_year,
    }
    listed = ", ".join(
        f"M {m:g} from {y}" for y, m in zip(fit.periods.years, fit.periods.magnitudes, strict=True)
    )
    lines = [
        f"{method.title()}'s estimate from {len(fit.events):,} events ({listed}, to "
        f"{fit.periods.last_year}):",
        f"b = {b:.3f} +- {b_error:.3f}; {rate:.4g} +- {rate_error:.2g} events a year from M {m_min:g}.",
    ]
    if fit.law.m_min != m_min:
        lines.append(f"The magnitudes are rounded, so that is the rate from a true M {fit.law.m_min:g}.")
    return values, lines


def _keys(catalog: Catalog, fit: _Fit, m_min: float | None, reading: Reading) -> Document:
    """All of a source but its name and place."""
    rates, slopes, weights = fit.estimate.branches()
    lowest, m_max = fit.law.m_min, fit.law.m_max
    m_min = max(lowest, 0) if m_min is None else m_min
    if not m_min < m_max:
        raise ValueError(f"--m-min ({m_min:g}) must be below m_max ({m_max:g})")
    if slopes.min() <= 0:
        raise ValueError(
            f"b is {fit.law.b:.2f} +- {fit.estimate.errors[1]:.2f}, which allows 0. Use more events"
        )
    if m_min < lowest:
        reading.warn(f"the law is extrapolated from M {lowest:g} down to {m_min:g}")
    rates *= (10 ** (-slopes * m_min) - 10 ** (-slopes * m_max)) / (
        10 ** (-slopes * lowest) - 10 ** (-slopes * m_max)
    )
    # Another fit must not share the link, or the two sources would err together.
    linked = {"weights": weights, "link": f"fit-{next(iter(reading.hashes.values()))[:4]}-{fit.law.b:.6f}"}
    recurrence = {"type": "gutenberg-richter", "m_min": m_min, "m_max": m_max}
    recurrence |= {"rate": {"branches": rates, **linked}, "b": {"branches": slopes, **linked}}
    scales = list(catalog._scales)
    if len(scales) == 1 and scales[0] not in ("Mw", *JOB_SCALES):
        reading.warn(
            f"the magnitudes are {scales[0] or 'of no stated type'}, and are taken as moment magnitudes"
        )
    scale = {"magnitude_scale": scales[0]} if len(scales) == 1 and scales[0] in JOB_SCALES else {}
    return {"depth_km": _depths(fit.events, reading), **scale, "recurrence": recurrence}


def _depths(events: Events, reading: Reading) -> object:
    """The middle of each fifth of the known depths."""
    known = np.maximum(events.depth_km[~np.isnan(events.depth_km)], 0)
    if not known.size:
        reading.warn(f"no event has a depth, so the source is put at {USUAL_DEPTH_KM:g} km")
        return USUAL_DEPTH_KM
    values, counts = np.unique(np.quantile(known, np.arange(0.1, 1, 0.2)).round(1), return_counts=True)
    return {"values": values, "probabilities": counts / counts.sum()}


def _area(catalog: Catalog, events: Events, reading: Reading) -> Document | None:
    if catalog._polygon:
        return {"type": "area", "polygon": catalog._polygon}
    centre = sphere.normalised(events.vectors.mean(axis=0))
    try:
        if np.any(events.vectors @ centre <= 0):
            raise ValueError("they span more than half the Earth")
        # In this projection great circles are straight.
        flat = events.vectors @ np.transpose(sphere.east_north(centre)) / (events.vectors @ centre)[:, None]
        corners = shapely.get_coordinates(shapely.MultiPoint(flat).convex_hull)[:-1]
        vectors = sphere.normalised(centre + corners @ np.array(sphere.east_north(centre)))
        polygon = np.transpose(sphere.lon_lat(vectors)).round(3).tolist()
        Zone.from_degrees(polygon)
    except ValueError as error:
        reading.warn(f"no source is written, since the epicentres make no zone ({error}). Give --polygon")
        return None
    reading.note("the zone is the outline of the epicentres. To draw your own, give --polygon")
    return {"type": "area", "polygon": polygon}


def _cells(
    catalog: Catalog, events: Events, km: float, neighbour: int | None, spacing_deg: float, reading: Reading
) -> sphere.Floats:
    widths_km = (
        smoothing.adaptive_km(events.vectors, neighbour, km) if neighbour else np.full(len(events), km)
    )
    cells = smoothing.smoothed(events.lon, events.lat, widths_km, spacing_deg)
    if catalog._polygon:
        # The polygon's own rate stays inside it, or a neighbouring source would count it again.
        cells = cells[:, Zone.from_degrees(catalog._polygon).contains(sphere.unit_vectors(*cells[:2]))]
        if not cells.size:
            raise ValueError("no cell's centre is in the polygon. Give a finer --spacing-deg")
        reading.note(
            f"{1 - cells[2].sum():.1%} of the kernels lies outside the polygon, and is spread back over it"
        )
        cells[2] /= cells[2].sum()
    return cells
