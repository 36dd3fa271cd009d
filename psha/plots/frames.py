"""The frame of a map: its extent and projection, with coasts, borders, a graticule and a scale bar."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from numpy.typing import ArrayLike

from gmpe.imt import Floats
from psha.plots.style import INK
from psha.results.lattice import unwrapped
from sources import sphere

KM_PER_DEGREE = sphere.FARTHEST_KM / 180
SEA, LAND, COAST, BORDER, GRATICULE = "#d7e8f4", "#fcfbf7", "#14507f", "#555555", "#9aa5ad"
# A map is this much larger than what it must hold, and at most this many times as wide as it is high.
MARGIN, WIDEST = 1.16, 2.2
# Lines at 1:50 million are off by a few km, and would mislead on a map narrower than this.
NARROWEST_WITH_COASTS_KM = 30
# A map is projected if a degree of longitude varies by more than this factor over it, at high latitudes.
MOST_STRETCH, HIGH_LATITUDE = 1.5, 60
# Nearer a pole than this, it is projected whatever its size.
POLAR_LATITUDE = 80
# The azimuthal projection stretches shapes too much for points farther than this from its centre.
FARTHEST_PROJECTED_KM = 5000
# Coasts with more vertices than this are drawn as an image inside an SVG, to bound the file's size.
MOST_VERTICES = 3000
LABEL_BOX = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.75, "linewidth": 0}


class Frame(ABC):
    """`limits` are the left, right, bottom and top of the map, in the units that `xy` gives."""

    limits: tuple[float, float, float, float]
    # The length of a unit of x, over that of a unit of y.
    squeeze = 1.0
    width_km: float
    # Where the scale bar holds, if not nearly everywhere.
    scale_note = ""

    @abstractmethod
    def xy(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Where points lie on the map."""

    def joined_xy(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """The same for a line or a mesh whose longitudes are unwrapped, and which must stay in one piece."""
        return self.xy(lon, lat)

    @abstractmethod
    def _box(self) -> tuple[float, float, float, float]:
        """The west, south, east and north of all that is seen."""

    def _drawn(self, line: Floats) -> Floats:
        """A line that lies within `_box`, on the map."""
        return line

    @abstractmethod
    def _graticule(self, axes: Axes, ticks: int) -> None: ...

    @property
    def shape(self) -> float:
        """The map's height over its width."""
        left, right, bottom, top = self.limits
        return (top - bottom) / ((right - left) * self.squeeze)

    def show(self, axes: Axes, ticks: int) -> None:
        """Set the axes to the frame, and draw all but the map's own subject."""
        self._graticule(axes, ticks)
        if self.width_km >= NARROWEST_WITH_COASTS_KM:
            self._geography(axes)
        axes.set(xlim=self.limits[:2], ylim=self.limits[2:])
        axes.set_aspect(1 / self.squeeze)
        axes.spines[:].set_visible(True)
        self._scale_bar(axes)

    def _geography(self, axes: Axes) -> None:
        from psha.plots.geography import within  # a result's other figures have no use for it

        land, seas, coasts, borders = ([self._drawn(one) for one in own] for own in within(*self._box()))
        axes.set_facecolor(SEA)
        as_image = sum(map(len, coasts + borders)) > MOST_VERTICES
        for rings, shade in ((land, LAND), (seas, SEA)):
            fill = PolyCollection(rings, facecolor=shade, linewidth=0, zorder=0.1, rasterized=as_image)
            axes.add_collection(fill, autolim=False)
        for lines, look in (
            (coasts, {"color": COAST, "linewidth": 0.8, "label": "_coasts"}),
            (borders, {"color": BORDER, "linewidth": 0.7, "linestyle": (0, (5, 1.5, 1, 1.5))}),
        ):
            keys: dict[str, Any] = {"label": "_borders", "zorder": 1.2, "rasterized": as_image, **look}
            axes.add_collection(LineCollection(lines, **keys), autolim=False)
        if coasts or borders:
            credit: dict[str, Any] = {"ha": "right", "va": "bottom", "size": 6.5, "color": BORDER}
            axes.text(0.992, 0.008, "Natural Earth", transform=axes.transAxes, zorder=5, **credit)

    def _scale_bar(self, axes: Axes) -> None:
        power = 10 ** math.floor(math.log10(self.width_km / 4))
        length_km = max(step * power for step in (1, 2, 5) if step * power <= self.width_km / 4)
        half = length_km / self.width_km / 2
        for start, shade in ((0.025, INK), (0.025 + half, "white")):
            look: dict[str, Any] = {"facecolor": shade, "edgecolor": INK, "linewidth": 0.6, "zorder": 5}
            axes.add_patch(Rectangle((start, 0.018), half, 0.011, transform=axes.transAxes, **look))
        text: dict[str, Any] = {"va": "bottom", "size": 8, "bbox": LABEL_BOX, "zorder": 5}
        label = f"{length_km:,g} km{self.scale_note}"
        axes.text(0.025, 0.04, label, transform=axes.transAxes, **text)


def frame_of(lon: Floats, lat: Floats) -> Frame:
    """The frame that holds these points: in degrees, unless those would stretch it too much."""
    widths = np.cos(np.radians(lat))
    highest = np.abs(lat).max()
    is_stretched = highest > HIGH_LATITUDE and widths.max() > MOST_STRETCH * widths.min()
    return (_projected(lon, lat) if is_stretched or highest > POLAR_LATITUDE else None) or InDegrees(lon, lat)


def _projected(lon: Floats, lat: Floats) -> "Azimuthal | None":
    vectors = sphere.unit_vectors(lon, lat)
    middle = (vectors.min(axis=0) + vectors.max(axis=0)) / 2
    if np.linalg.norm(middle) < 0.1:
        return None
    centre = sphere.normalised(middle)
    is_near = sphere.distance_km(vectors, centre).max() <= FARTHEST_PROJECTED_KM
    return Azimuthal(centre, lon, lat) if is_near else None


def _size(across: float, up: float, least: float, lone: float) -> tuple[float, float]:
    """The width and height of a map that holds this extent. `lone` is the height for a single point."""
    width, height = MARGIN * across, max(MARGIN * up, least)
    height = max(height, width / WIDEST) if across or up else lone
    return max(width, 0.9 * height), height


class InDegrees(Frame):
    """x and y are longitude and latitude, with distances true at the middle latitude.

    Across the date line, longitudes run on past 180.
    """

    def __init__(self, lon: Floats, lat: Floats) -> None:
        x = unwrapped(lon)
        self._middle, middle_lat = (x.min() + x.max()) / 2, (lat.min() + lat.max()) / 2
        self.squeeze = max(math.cos(math.radians(middle_lat)), 0.1)
        width, height = _size(float(np.ptp(x)) * self.squeeze, float(np.ptp(lat)), 0.02, 1)
        across = min(width / self.squeeze, 360)
        south, north = max(middle_lat - height / 2, -90), min(middle_lat + height / 2, 90)
        self.limits = self._middle - across / 2, self._middle + across / 2, south, north
        self.width_km = across * self.squeeze * KM_PER_DEGREE
        if np.abs(np.cos(np.radians([south, north])) / self.squeeze - 1).max() > 0.1:
            self.scale_note = f" at {degrees(round(middle_lat), 'SN')}"

    def xy(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        lon = np.asarray(lon, dtype=float)
        return lon - 360 * np.round((lon - self._middle) / 360), np.asarray(lat, dtype=float)

    def joined_xy(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        return lon - 360 * round(((lon.min() + lon.max()) / 2 - self._middle) / 360), lat

    def _box(self) -> tuple[float, float, float, float]:
        west, east, south, north = self.limits
        return west, south, east, north

    def _graticule(self, axes: Axes, ticks: int) -> None:
        across = self.limits[1] - self.limits[0]
        for axis, sides in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
            # On a wide map the steps are of 30 or 60 degrees, which meet the date line.
            wide = MultipleLocator(60 if sides == "WE" and across > 200 else 30)
            axis.set_major_locator(wide if across > 120 else MaxNLocator(ticks + 1, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _, sides=sides: degrees(value, sides)))
        axes.grid(True, color=GRATICULE, linewidth=0.4, alpha=0.5)


class Azimuthal(Frame):
    """x and y are in km, with distances and bearings true from the centre, which may be a pole."""

    def __init__(self, centre: Floats, lon: Floats, lat: Floats) -> None:
        self._centre = centre
        x, y = self.xy(lon, lat)
        width, height = _size(float(np.ptp(x)), float(np.ptp(y)), 2, KM_PER_DEGREE)
        left, bottom = (x.min() + x.max() - width) / 2, (y.min() + y.max() - height) / 2
        self.limits, self.width_km = (left, left + width, bottom, bottom + height), width

    def xy(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        east, north = sphere.offsets_km(self._centre[None], sphere.unit_vectors(lon, lat))
        return east[0], north[0]

    def _box(self) -> tuple[float, float, float, float]:
        """The box about the circle that passes through the farthest corner."""
        farthest_km = math.hypot(max(map(abs, self.limits[:2])), max(map(abs, self.limits[2:])))
        (lon, lat), reach = map(float, sphere.lon_lat(self._centre)), farthest_km / KM_PER_DEGREE
        half = 180.0
        if abs(lat) + reach < 90:
            half = math.degrees(math.asin(math.sin(math.radians(reach)) / math.cos(math.radians(lat))))
        return lon - half, max(lat - reach, -90), lon + half, min(lat + reach, 90)

    def _drawn(self, line: Floats) -> Floats:
        return np.column_stack(self.xy(*line.T))

    def _graticule(self, axes: Axes, ticks: int) -> None:
        """Draw meridians and parallels, and label each where it crosses the bottom or the left edge."""
        west, south, east, north = self._box()
        lons = np.asarray(MaxNLocator(2 * ticks + 2, steps=[1, 2, 3, 5, 6, 10]).tick_values(west, east))
        lons = np.arange(-180.0, 180, 30) if east - west > 180 else lons
        lats = np.asarray(MaxNLocator(ticks + 2, steps=[1, 2, 5, 10]).tick_values(south, north))
        along, up = np.linspace(west, east, 361), np.linspace(south, north, 91)
        meridians = {degrees(lon, "WE"): np.column_stack(self.xy(lon + 0 * up, up)) for lon in lons}
        parallels = {
            degrees(lat, "SN"): np.column_stack(self.xy(along, lat + 0 * along))
            for lat in lats[np.abs(lats) < 90]
        }
        lines = [*meridians.values(), *parallels.values()]
        axes.add_collection(LineCollection(lines, color=GRATICULE, linewidth=0.4, zorder=1.1), autolim=False)
        axes.grid(False)
        left, right, bottom, top = self.limits
        axes.set_xticks(*_crossings(meridians, bottom, left, right))
        turned = {label: line[:, ::-1] for label, line in parallels.items()}
        axes.set_yticks(*_crossings(turned, left, bottom, top))


def _crossings(lines: dict[str, Floats], y: float, low: float, high: float) -> tuple[list[float], list[str]]:
    """The places from `low` to `high` at which labelled lines cross a level, if not too close together."""
    found = []
    for label, line in lines.items():
        for k in np.flatnonzero(np.diff(line[:, 1] > y)):
            (x0, y0), (x1, y1) = line[k : k + 2]
            found.append((float(x0 + (x1 - x0) * (y - y0) / (y1 - y0)), label))
    places, labels = list[float](), list[str]()
    for x, label in sorted(found):
        if low <= x <= high and (not places or x - places[-1] > (high - low) / 8):
            places.append(x)
            labels.append(label)
    return places, labels


def degrees(value: float, sides: str) -> str:
    """A longitude or latitude as the label of a tick.

    >>> degrees(284.3, "WE"), degrees(180, "WE"), degrees(45, "SN")
    ('75.7°W', '180°', '45°N')
    """
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):.7g}°{sides[int(value > 0)] if value % 180 else ''}"
