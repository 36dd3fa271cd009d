"""What a branch of each `uncertaintyType` does to a source."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from psha.job.openquake import geometry, mfds
from psha.job.openquake.characteristic_mfd import TwoSlopes
from psha.job.openquake.nrml import Node, tidy
from psha.job.openquake.source_model import Source

Change = Callable[[Source], Source]

# M = a + b log10 A with its standard deviation, for strike-slip, reverse and normal faults. These are the
# papers' own regressions and not the inverses of those for area. They are second-hand, from OpenQuake 3.26.2.
MAGNITUDE_BY_AREA = {
    "wc1994": [(3.98, 1.02, 0.23), (4.33, 0.90, 0.25), (3.93, 1.02, 0.25)],
    "leonard2014-interplate": [(3.99, 1.0, 0.0), (4.0, 1.0, 0.0), (4.0, 1.0, 0.0)],
    "leonard2014-scr": [(4.18, 1.0, 0.0), (4.19, 1.0, 0.0), (4.19, 1.0, 0.0)],
    "strasser2010-interface": [(4.441, 0.846, 0.286)] * 3,
    "strasser2010-intraslab": [(4.054, 0.981, 0.193)] * 3,
}


def _exponential(source: Source) -> mfds.Exponential:
    if not isinstance(source.law, mfds.Exponential):
        raise ValueError("it has no <truncGutenbergRichterMFD>. Leave it out with applyToSources")
    return source.law


def _recurrence(model: Node, names: tuple[str, ...], relative: bool = False, moment: bool = False) -> Change:
    """Set or shift values of a Gutenberg-Richter law. With `moment`, its `a` then keeps the moment rate."""
    values = model.only().numbers()
    if len(values) != len(names):
        raise model.refusal(f"<{model.tag}> has {len(values)} numbers. Give {' and '.join(names)}")

    def change(source: Source) -> Source:
        if isinstance(law := source.law, TwoSlopes) and "a" not in names:
            pairs = zip(names, values, strict=True)
            changed = replace(law, **{name: relative * getattr(law, name) + value for name, value in pairs})
            return replace(source, law=changed.with_moment_of(law) if moment else changed)
        if {"upper_b", "span"} & set(names):
            raise ValueError("it has no <alternativeCharacteristicMFD>. Leave it out with applyToSources")
        old = _exponential(source)
        given: dict[str, Any] = {
            name: getattr(old, name) + value if relative else np.array([value])
            for name, value in zip(names, values, strict=True)
        }
        new = replace(old, **given)
        return replace(source, law=new.with_moment_of(old) if moment else new)

    return change


def _m_max_from_area(model: Node) -> Change:
    """The magnitude of the fault's whole area by its scaling, plus a number of standard deviations."""
    epsilon = model.only().number()

    def change(source: Source) -> Source:
        law, table = _exponential(source), source.table
        if "surface" not in table or "scaling" not in table:
            raise ValueError("it is not a fault with a <magScaleRel>. Leave it out with applyToSources")
        lines = MAGNITUDE_BY_AREA.get(str(table["scaling"]))
        if lines is None:
            raise ValueError("the regression of magnitude on area is not known for its <magScaleRel>")
        rake = table["rake"]
        a, b, sigma = lines[0 if not 45 < abs(rake) < 135 else 1 if rake > 0 else 2]
        m_max = a + b * math.log10(geometry.area_km2(table)) + epsilon * sigma
        return replace(source, law=replace(law, m_max=np.array([m_max])))

    return change


def _incremental(model: Node) -> Change:
    law = mfds.incremental(model.only(("incrementalMFD",)).child("incrementalMFD"))

    def change(source: Source) -> Source:
        if not isinstance(source.law, mfds.Bins):
            raise ValueError("it has no <incrementalMFD>. Leave it out with applyToSources")
        if source.points is None:
            return replace(source, law=law)
        return replace(source, law=replace(law, rates=np.tile(law.rates, (len(source.points), 1))))

    return change


def _slip(model: Node) -> Change:
    data = model.only(("faultActivityData",)).child("faultActivityData")
    # OpenQuake does not read `recompute_mmax` here.
    data.only((), ("slipRate", "rigidity", "constant_term", "recompute_mmax"))
    slip, rigidity = data.number("slipRate"), data.number("rigidity")
    constant = data.number("constant_term") if data.get("constant_term", "") else mfds.SLIP_MOMENT_CONSTANT
    return lambda source: replace(
        source, law=_exponential(source).with_slip(slip, rigidity, geometry.area_km2(source.table), constant)
    )


def _with(source: Source, key: str, new: Callable[[Any], Any]) -> Source:
    """The source with a new value for one key of its entry or of its surface."""
    table, surface = source.table, source.table.get("surface")
    if key in table:
        return replace(source, table=table | {key: new(table[key])})
    if source.tag in ("simpleFaultSource", "kiteFaultSource") and surface and key in surface:
        return replace(source, table=table | {"surface": surface | {key: new(surface[key])}})
    if table.get("rupture") == "point" and key in ("aspect_ratio", *geometry.DEPTHS.values()):
        return source
    raise ValueError(f"it has no {key} to change. Leave it out with applyToSources")


def _number(model: Node, key: str, relative: bool = False) -> Change:
    value = model.only().number()

    def shifted(old: Any) -> Any:
        if isinstance(old, dict):
            return old | {"values": list(map(shifted, old["values"]))}
        return tidy(old + value)

    return lambda source: _with(source, key, shifted if relative else lambda _: value)


def _scaling(model: Node) -> Change:
    scaling = geometry.scaling(model)
    return lambda source: _with(source, "scaling", lambda _: scaling)


def _polygon(model: Node) -> Change:
    polygon = geometry.polygon(model.only(("areaGeometry",)).child("areaGeometry"))
    return lambda source: _with(source, "polygon", lambda _: polygon)


def _surface(model: Node, kind: str) -> Change:
    tag = "surface" if kind == "characteristic" else f"{kind}FaultGeometry"
    node = model.only((tag,)).child(tag)
    surface = geometry.surface(node.children() if tag == "surface" else [node], node)

    def change(source: Source) -> Source:
        if source.tag != f"{kind}FaultSource":
            raise ValueError(f"it is not a <{kind}FaultSource>. Leave it out with applyToSources")
        return _with(source, "surface", lambda _: surface)

    return change


CHANGES: dict[str, Callable[[Node], Change]] = {
    "abGRAbsolute": partial(_recurrence, names=("a", "b")),
    "abMaxMagAbsolute": partial(_recurrence, names=("a", "b", "m_max")),
    "bGRAbsolute": partial(_recurrence, names=("b",)),
    "bGRRelative": partial(_recurrence, names=("b",), relative=True, moment=True),
    "maxMagGRAbsolute": partial(_recurrence, names=("m_max",)),
    "maxMagGRRelative": partial(_recurrence, names=("m_max",), relative=True, moment=True),
    "maxMagGRRelativeNoMoBalance": partial(_recurrence, names=("m_max",), relative=True),
    "bACAbsolute": partial(_recurrence, names=("upper_b",)),
    "bACRelative": partial(_recurrence, names=("upper_b",), relative=True, moment=True),
    "maxMagAndDeltaMagACRelative": partial(_recurrence, names=("m_max", "span"), relative=True, moment=True),
    "maxMagAndDeltaMagACRelativeNoMoBalance": partial(_recurrence, names=("m_max", "span"), relative=True),
    "recomputeMmax": _m_max_from_area,
    "dummy": lambda model: lambda source: source,
    "incrementalMFDAbsolute": _incremental,
    "truncatedGRFromSlipAbsolute": _slip,
    "simpleFaultDipAbsolute": partial(_number, key="dip"),
    "simpleFaultDipRelative": partial(_number, key="dip", relative=True),
    "simpleFaultGeometryAbsolute": partial(_surface, kind="simple"),
    "complexFaultGeometryAbsolute": partial(_surface, kind="complex"),
    "characteristicFaultGeometryAbsolute": partial(_surface, kind="characteristic"),
    "areaSourceGeometryAbsolute": _polygon,
    "setMSRAbsolute": _scaling,
    "setAspectRatioAbsolute": partial(_number, key="aspect_ratio"),
    "setAspectRatioRelative": partial(_number, key="aspect_ratio", relative=True),
    "setUpperSeismDepthAbsolute": partial(_number, key="upper_depth_km"),
    "setUpperSeismDepthRelative": partial(_number, key="upper_depth_km", relative=True),
    "setLowerSeismDepthAbsolute": partial(_number, key="lower_depth_km"),
    "setLowerSeismDepthRelative": partial(_number, key="lower_depth_km", relative=True),
}
