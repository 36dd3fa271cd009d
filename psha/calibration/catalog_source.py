"""The source that a fitted catalogue gives: its place, its depths and the branches of its recurrence.

Depths are the middle of each fifth of the events' known depths, and ruptures are points. Without a polygon,
the zone is the convex outline of the epicentres. A new minimum magnitude moves each branch's rate by that
branch's own b.
"""

import numpy as np
import shapely

from psha.calibration.catalog import Catalog
from psha.calibration.catalog_fit import Fit
from psha.calibration.outcome import THREE_WEIGHTS, THREE_Z
from psha.errors import counted
from psha.files.document import Document
from psha.files.reading import Reading
from sources import sphere
from sources.catalog import smoothing
from sources.catalog.events import Events
from sources.catalog.maximum import LARGEST_MAGNITUDE, MaximumMagnitude
from sources.zone import Zone

USUAL_DEPTH_KM = 10.0
JOB_SCALES = ("MN", "mb", "ML", "Ms")


def source_keys(catalog: Catalog, fit: Fit, m_min: float | None, reading: Reading) -> Document:
    """The keys of the fitted source, except for its name and geometry."""
    recurrence, scales = _recurrence(fit, m_min, reading), list(catalog._scales)
    if len(scales) == 1 and scales[0] not in ("Mw", *JOB_SCALES):
        reading.warn(
            f"the magnitudes are {scales[0] or 'of no stated type'}, and are taken as moment magnitudes"
        )
    scale = {"magnitude_scale": scales[0]} if len(scales) == 1 and scales[0] in JOB_SCALES else {}
    return {"depth_km": _depths(fit.sample.events, reading), **scale, "recurrence": recurrence}


def m_max_branches(maximum: MaximumMagnitude, largest: float) -> Document:
    """Three branches of m_max for a normal error, limited to between the largest event and M 10."""
    values = np.clip(maximum.m_max + maximum.error * np.array(THREE_Z), largest, LARGEST_MAGNITUDE)
    return {"branches": values, "weights": THREE_WEIGHTS}


def _recurrence(fit: Fit, m_min: float | None, reading: Reading) -> Document:
    rates, slopes, weights = fit.estimate.branches()
    lowest, m_max = fit.law.m_min, fit.law.m_max
    m_min = max(lowest, 0) if m_min is None else m_min
    maximum = fit.maximum if fit.uses_maximum else None
    if not m_min < (least_m_max := fit.largest if maximum else m_max):
        raise ValueError(f"--m-min ({m_min:g}) must be below m_max ({least_m_max:g})")
    if slopes.min() <= 0:
        raise ValueError(
            f"b is {fit.law.b:.2f} +- {fit.estimate.errors[1]:.2f}, which allows 0. Use more events"
        )
    if m_min < lowest:
        reading.warn(f"the law is extrapolated from M {lowest:g} down to {m_min:g}")
    a = np.log10(rates / (10 ** (-slopes * lowest) - 10 ** (-slopes * m_max)))
    # The link is unique to this fit, or the branches of two fitted sources would be correlated.
    linked = {"weights": weights, "link": f"fit-{next(iter(reading.hashes.values()))[:4]}-{fit.law.b:.6f}"}
    recurrence: Document = {"type": "gutenberg-richter", "m_min": m_min}
    if maximum:
        # Given a, the rate of each magnitude is the same on every branch of m_max that reaches it.
        recurrence |= {"m_max": m_max_branches(maximum, fit.largest), "a": {"branches": a, **linked}}
    else:
        rates = 10 ** (a - slopes * m_min) - 10 ** (a - slopes * m_max)
        recurrence |= {"m_max": m_max, "rate": {"branches": rates, **linked}}
    return recurrence | {"b": {"branches": slopes, **linked}}


def _depths(events: Events, reading: Reading) -> object:
    """The source's depth distribution: the 10, 30, 50, 70 and 90% quantiles of the known depths."""
    known = np.maximum(events.depth_km[~np.isnan(events.depth_km)], 0)
    if not known.size:
        reading.warn(f"no event has a depth, so the source is put at {USUAL_DEPTH_KM:g} km")
        return USUAL_DEPTH_KM
    if (at_zero := np.count_nonzero(events.depth_km == 0)) >= known.size / 10:
        reading.warn(
            f"the depth of {counted(at_zero, 'event')} is exactly 0, and is taken as true. If it means "
            '"unknown", empty those cells, or give all one depth with --column depth=KM'
        )
    values, counts = np.unique(np.quantile(known, np.arange(0.1, 1, 0.2)).round(1), return_counts=True)
    return {"values": values, "probabilities": counts / counts.sum()}


def area(catalog: Catalog, events: Events, reading: Reading) -> Document | None:
    if catalog._polygon:
        return {"type": "area", "polygon": catalog._polygon}
    centre = sphere.normalised(events.vectors.mean(axis=0))
    try:
        if np.any(events.vectors @ centre <= 0):
            raise ValueError("they span more than half the Earth")
        # In this projection great circles are straight.
        flat = events.vectors @ np.transpose(sphere.east_north(centre)) / (events.vectors @ centre)[:, None]
        # A line through the points has the same hull as they do, and is much quicker to make.
        corners = shapely.get_coordinates(shapely.linestrings(flat).convex_hull)[:-1]
        vectors = sphere.normalised(centre + corners @ np.array(sphere.east_north(centre)))
        polygon = np.transpose(sphere.lon_lat(vectors)).round(3).tolist()
        Zone.from_degrees(polygon)
    except ValueError as error:
        reading.warn(f"no source is written, since the epicentres make no zone ({error}). Give --polygon")
        return None
    reading.note("the zone is the outline of the epicentres. To draw your own, give --polygon")
    return {"type": "area", "polygon": polygon}


def smoothed_cells(
    catalog: Catalog, fit: Fit, km: float, neighbour: int | None, spacing_deg: float, reading: Reading
) -> sphere.Floats:
    events, weights = fit.sample.events, fit.sample.weights(fit.law.b, fit.law.m_max)
    widths_km = (
        smoothing.adaptive_km(events.vectors, neighbour, km) if neighbour else np.full(len(events), km)
    )
    cells = smoothing.smoothed(events.lon, events.lat, widths_km, spacing_deg, weights)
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
