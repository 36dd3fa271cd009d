"""Positions and distances on a spherical Earth."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]

RADIUS_KM = 6371.0
FARTHEST_KM = math.pi * RADIUS_KM


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Earth-centred unit vectors, on a last axis of three."""
    lam, phi = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def lon_lat(vectors: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def normalised(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def east_north(vectors: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors that span the tangent plane at each position, at a pole too."""
    lam = np.arctan2(vectors[..., 1], vectors[..., 0])
    (x, y, z), cos, sin = np.moveaxis(vectors, -1, 0), np.cos(lam), np.sin(lam)
    east, north = (-sin, cos, np.zeros_like(lam)), (-z * cos, -z * sin, x * cos + y * sin)
    return np.stack(east, axis=-1), np.stack(north, axis=-1)


def chord_km(arc: Floats) -> Floats:
    return 2 * RADIUS_KM * np.sin(np.minimum(arc, FARTHEST_KM) / (2 * RADIUS_KM))


def arc_km(chord: Floats) -> Floats:
    return 2 * RADIUS_KM * np.arcsin(np.minimum(chord / (2 * RADIUS_KM), 1))


def distance_km(a: Floats, b: Floats) -> Floats:
    """The great-circle distance between unit vectors, which broadcast.

    >>> round(float(distance_km(unit_vectors(179.5, 0), unit_vectors(-179.5, 0))), 3)
    111.195
    """
    return arc_km(RADIUS_KM * np.sqrt(sum((a[..., k] - b[..., k]) ** 2 for k in range(3))))


def straight_km(arc: Floats, depth_km: Floats | float, site_depth_km: Floats | float = 0.0) -> Floats:
    """The straight line through the Earth from a site to a point at depth, `arc` km away along the ground.

    With c the chord of that arc, z and s the two depths, and R the Earth's radius, its square is
    (z - s)^2 + (1 - z / R) (1 - s / R) c^2.

    >>> round(float(straight_km(np.array(278.0), 110)), 1), round(math.hypot(278, 110), 1)
    (296.7, 299.0)
    """
    shrinkage = (1 - depth_km / RADIUS_KM) * (1 - site_depth_km / RADIUS_KM)
    return np.sqrt((depth_km - site_depth_km) ** 2 + shrinkage * chord_km(arc) ** 2)


def bearing(origin: Floats, target: Floats) -> Floats:
    """The direction in which a great circle leaves for the target, in radians clockwise from north."""
    (x, y, z), (a, b, c) = np.moveaxis(origin, -1, 0), np.moveaxis(target, -1, 0)
    return np.arctan2(x * b - y * a, c - z * (x * a + y * b + z * c))


def bearing_back(sine_of_latitude: Floats, outward: Floats, arc: Floats) -> Floats:
    """The bearing back to a start, from `arc` km along a great circle that left it heading `outward`."""
    # Single precision is ample for a bearing, and its sines and cosines are many times as fast.
    cosine = np.sqrt(1 - sine_of_latitude**2)
    angle, outward = (arc / RADIUS_KM).astype(np.float32), outward.astype(np.float32)
    return np.arctan2(
        -cosine * np.sin(outward), sine_of_latitude * np.sin(angle) - cosine * np.cos(angle) * np.cos(outward)
    )


def offsets_km(origins: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    """East and north on (origin, ...), projected to keep distances and bearings from each origin."""
    east, north, up = np.inner(np.array([*east_north(origins), origins]), vectors)
    sine = np.sqrt(east * east + north * north)
    scale = RADIUS_KM * np.arctan2(sine, up) / np.maximum(sine, 1e-300)
    return scale * east, scale * north
