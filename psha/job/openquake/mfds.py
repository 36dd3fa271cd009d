"""NRML's magnitude-frequency distributions, for one source or for each point of a grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gmpe.imt import Floats
from psha.errors import reported_at
from psha.job.openquake.characteristic_mfd import TwoSlopes
from psha.job.openquake.nrml import Node
from sources.recurrence import LN10

MOST_RATES = 50_000_000
# OpenQuake's constant c in log10 M0 = 1.5 M + c, with M0 in N m. It uses a different one for slip rates.
MOMENT_CONSTANT, SLIP_MOMENT_CONSTANT = 9.05, 9.1
# OpenQuake divides a tapered law by the taper that has this corner magnitude.
UNTAPERED_CORNER = 9.05


def on_lattice(magnitude: Floats, width: float) -> Floats:
    """The nearest multiple of the bin width; the upper one at a tie."""
    return np.floor(magnitude / width + 0.5) * width


@dataclass(frozen=True, eq=False)
class Exponential:
    """A Gutenberg-Richter law with unrounded m_min and m_max. Arrays have one value, or one per point."""

    a: Floats
    b: Floats
    m_min: Floats
    m_max: Floats
    width: float

    def __post_init__(self) -> None:
        if not np.all((self.b > 0) & (self.b <= 5)):
            raise ValueError(f"b is {self.b[(self.b <= 0) | (self.b > 5)][0]:g}. Keep it between 0 and 5")
        low, high = np.broadcast_arrays(*self.ends)
        for i in np.flatnonzero((high <= low) | (low < 0) | (high > 11))[:1]:
            raise ValueError(
                f"the magnitudes run from {low[i]:g} to {high[i]:g}, once rounded to width_of_mfd_bin. "
                "They must span a bin, between 0 and 10"
            )

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return on_lattice(self.m_min, self.width), on_lattice(self.m_max, self.width)

    @property
    def magnitude_range(self) -> tuple[float, float]:
        low, high = self.ends
        return low.min() + self.width / 2, high.max() - self.width / 2

    def with_moment_of(self, other: "Exponential") -> Self:
        return replace(self, a=other.a + np.log10(other._moment() / self._moment()))

    def with_slip(self, slip_mm: float, rigidity_gpa: float, area_km2: float, constant: float) -> Self:
        """This law with the `a` at which all earthquakes up to m_max release the moment of the slip."""
        if not (slip_mm > 0 and rigidity_gpa > 0 and np.all(self.b < 1.5)):
            raise ValueError("a rate from slip needs slipRate and rigidity above zero, and b below 1.5")
        log_moment = math.log10(slip_mm * rigidity_gpa * area_km2) + 12 - constant
        share = (1.5 - self.b) / self.b * (1 - 10 ** (-self.b * self.m_max))
        return replace(self, a=log_moment + np.log10(share) - (1.5 - self.b) * self.m_max)

    def _moment(self) -> Floats:
        """The moment rate divided by 10^a, up to a constant: the integral of b 10^((1.5 - b) m) dm."""
        span = self.m_max - self.m_min
        growth = LN10 * (1.5 - self.b) * span
        mean = np.divide(np.expm1(growth), growth, out=np.ones_like(growth), where=growth != 0)
        return self.b * 10 ** ((1.5 - self.b) * self.m_min) * span * mean


@dataclass(frozen=True, eq=False)
class Bins:
    """Annual rates on (magnitude), or (point, magnitude) for a grid. Only even bins have a `width`."""

    magnitudes: Floats
    rates: Floats
    width: float | None = None

    @classmethod
    def of_points(cls, magnitudes: Sequence[Floats], rates: Sequence[Floats]) -> Self:
        """Put the magnitudes and rates of all the points on one shared list of magnitudes."""
        shared, column = np.unique(np.concatenate(magnitudes).round(9), return_inverse=True)
        if len(shared) * len(rates) > MOST_RATES:
            raise ValueError(f"the points have {len(shared):,} different magnitudes. Put them on shared bins")
        table = np.zeros((len(rates), len(shared)))
        row = np.repeat(np.arange(len(rates)), [len(one) for one in rates])
        np.add.at(table, (row, column), np.concatenate(rates))
        steps = np.unique(np.diff(shared).round(9))
        return cls(shared, table, float(steps[0]) if len(steps) == 1 and steps[0] >= 0.001 else None)

    @property
    def magnitude_range(self) -> tuple[float, float]:
        used = np.atleast_2d(self.rates).any(axis=0)
        active = self.magnitudes[used] if used.any() else self.magnitudes
        return active.min(), active.max()


Law = Exponential | Bins | TwoSlopes


def read_law(source: Node, width: float | None, points: int, area_km2: Callable[[], float]) -> Law:
    """A source's magnitude-frequency distribution.

    `width` is the job's width_of_mfd_bin. `area_km2` gives the fault's area, which a slip rate needs.
    """
    found = [node for node in source.children() if node.tag in TAGS]
    if len(found) != 1:
        raise source.refusal(f"the source has {len(found)} magnitude-frequency distributions. Give one")
    node = found[0]
    with reported_at(node.path, node.place, f"in <{node.tag}>, "):
        if (node.tag == "multiMFD") != (source.tag == "multiPointSource"):
            raise ValueError("<multiMFD> and <multiPointSource> only go together")
        if node.tag == "multiMFD":
            return _multiple(node, width, points)
        if node.tag == "truncGutenbergRichterMFD":
            return _truncated(node, width, area_km2)
        if node.tag == "alternativeCharacteristicMFD":
            return TwoSlopes.of(node, _width(width))
        return _tapered(node, width) if node.tag == "taperedGutenbergRichterMFD" else LISTED[node.tag](node)


def incremental(node: Node) -> Bins:
    rates = _rates(node.only(("occurRates",), ("minMag", "binWidth")))
    width = node.number("binWidth")
    return Bins(node.number("minMag") + width * np.arange(len(rates)), rates, width)


def _arbitrary(node: Node) -> Bins:
    rates = _rates(node.only(("occurRates", "magnitudes")))
    return Bins(_magnitudes(node, len(rates)), rates)


def _rates(node: Node) -> Floats:
    rates = np.array(node.child("occurRates").numbers())
    if not len(rates) or rates.min() < 0:
        raise node.refusal("<occurRates> is empty, or holds a rate below zero. Correct it")
    return rates


def _width(width: float | None) -> float:
    if width is None or not width >= 0.001:
        raise ValueError("the bins need a width of at least 0.001. Set width_of_mfd_bin in the job.ini")
    return width


def _exponential(node: Node, a: float, width: float | None) -> Exponential:
    b, m_min, m_max = (np.array([node.number(name)]) for name in ("bValue", "minMag", "maxMag"))
    return Exponential(np.array([a]), b, m_min, m_max, _width(width))


def _truncated(node: Node, width: float | None, area_km2: Callable[[], float]) -> Exponential:
    node.only((), ("aValue", "bValue", "minMag", "maxMag", "slipRate", "rigidity"))
    if not node.get("slipRate", ""):
        return _exponential(node, node.number("aValue"), width)
    return _exponential(node, 0, width).with_slip(
        node.number("slipRate"), node.number("rigidity"), area_km2(), SLIP_MOMENT_CONSTANT
    )


def _centres(m_min: float, m_max: float, width: float) -> Floats:
    low, high = on_lattice(np.array([m_min, m_max]), width)
    if not 0 <= low < high <= 11:
        raise ValueError(f"the magnitudes run from {low:g} to {high:g}. Keep them rising, between 0 and 10")
    # By repeated addition, as in OpenQuake: its rounding decides the side of a step that a centre lies on.
    return np.cumsum([low + width / 2, *[width] * (round((high - low) / width) - 1)])


def _bin_rates(b: float, centres: Floats, width: float) -> Floats:
    """The annual rate in each magnitude bin of a Gutenberg-Richter law with a = 0."""
    return 10 ** (-b * (centres - width / 2)) * (1 - 10 ** (-b * width))


def _tapered(node: Node, width: float | None) -> Bins:
    node.only((), ("aValue", "bValue", "minMag", "maxMag", "cornerMag"))
    law, corner = _exponential(node, node.number("aValue"), width), node.number("cornerMag")
    if not (law.m_min[0] < corner <= 11 and abs(law.a[0]) <= 30):
        raise ValueError("cornerMag must lie between minMag and 11, and aValue between -30 and 30")
    b, centres = law.b[0], _centres(law.m_min[0], law.m_max[0], law.width)
    edges = np.append(centres - law.width / 2, centres[-1] + law.width / 2)

    def shares(corner: float) -> Floats:
        # Kagan's tapered Pareto law, counted from magnitude 4.
        return -np.diff(10 ** (-b * edges) * np.exp((10**6 - 10 ** (1.5 * edges)) / 10 ** (1.5 * corner)))

    rates = 10 ** law.a[0] * _bin_rates(b, centres, law.width) * shares(corner) / shares(UNTAPERED_CORNER)
    return Bins(centres, rates, law.width)


def _youngs_coppersmith(node: Node) -> Bins:
    """The characteristic law of Youngs and Coppersmith, in bins.

    It is exponential up to a uniform part that is half a magnitude unit wide. The density of that part is the
    exponential density one unit below its start.
    """
    shape = ("minMag", "bValue", "characteristicMag", "binWidth")
    node.only((), (*shape, "characteristicRate", "totalMomentRate"))
    m_min, b, middle, width = map(node.number, shape)
    start, end = middle - 0.25, middle + 0.25
    if not (0.001 <= width <= 0.5 and 0 < b <= 5 and m_min < start):
        raise ValueError("binWidth must be 0.001 to 0.5, bValue 0 to 5, and minMag below the box")
    centres = _centres(m_min, end, width)
    height = b * LN10 * 10 ** (-b * (start - 1))
    if node.get("totalMomentRate", ""):
        if b >= 1.5:
            raise ValueError("totalMomentRate needs a bValue below 1.5")
        moment = b / (1.5 - b) * 10 ** ((1.5 - b) * start)
        moment += height * (10 ** (1.5 * end) - 10 ** (1.5 * start)) / (1.5 * LN10)
        scale = node.number("totalMomentRate") / (moment * 10**MOMENT_CONSTANT)
    else:
        scale = node.number("characteristicRate") / (0.5 * height)
    rates = np.where(centres < start, _bin_rates(b, centres, width), height * width)
    return Bins(centres, scale * rates, width)


def _multiple(node: Node, width: float | None, points: int) -> Law:
    def column(tag: str) -> Floats:
        values = np.array(node.child(tag).only().numbers())
        if len(values) not in (1, points):
            raise ValueError(f"<{tag}> has {len(values)} numbers for {points} points. Give one, or one each")
        return values

    kind = node.get("kind")
    if kind not in MULTIPLE:
        raise ValueError(f'kind="{kind}" is not supported yet. Only {", ".join(MULTIPLE)} are')
    if (size := node.only(("bin_width", *MULTIPLE[kind]), ("kind", "size")).number("size")) != points:
        raise ValueError(f"the size is {size:g}, but there are {points} points. Make them agree")
    widths = column("bin_width") if node.children("bin_width") else np.array([width or math.nan])
    if kind == "truncGutenbergRichterMFD":
        if np.ptp(widths) > 0:
            raise ValueError("a <bin_width> that differs among points is not supported yet. Give one")
        a, b, m_min, m_max = map(column, MULTIPLE[kind])
        return Exponential(a, b, m_min, m_max, _width(float(widths[0])))
    lengths, rates = np.broadcast_to(column("lengths"), points), _rates(node)
    if lengths.sum() != len(rates) or np.any(lengths % 1) or lengths.min() < 0:
        raise ValueError(f"the <lengths> sum to {lengths.sum():g}, for {len(rates)} rates. Make them agree")
    cuts = np.cumsum(lengths[:-1]).astype(int)
    if kind == "arbitraryMFD":
        magnitudes = np.split(_magnitudes(node, len(rates)), cuts)
    else:
        _width(widths.min())
        magnitudes = [
            first + step * np.arange(length)
            for first, step, length in np.broadcast(column("min_mag"), widths, lengths)
        ]
    return Bins.of_points(magnitudes, np.split(rates, cuts))


def _magnitudes(node: Node, count: int) -> Floats:
    magnitudes = node.child("magnitudes").numbers()
    if len(magnitudes) != count:
        raise ValueError(f"there are {len(magnitudes)} magnitudes and {count} rates. Give one for each")
    return np.array(magnitudes)


LISTED = {
    "incrementalMFD": incremental,
    "arbitraryMFD": _arbitrary,
    "YoungsCoppersmithMFD": _youngs_coppersmith,
}
MULTIPLE = {
    "truncGutenbergRichterMFD": ("a_val", "b_val", "min_mag", "max_mag"),
    "incrementalMFD": ("min_mag", "occurRates", "lengths"),
    "arbitraryMFD": ("magnitudes", "occurRates", "lengths"),
}
TAGS = (
    *LISTED,
    "truncGutenbergRichterMFD",
    "taperedGutenbergRichterMFD",
    "alternativeCharacteristicMFD",
    "multiMFD",
)
