"""Write an NRML source as a `[[sources]]` entry, and merge many point sources into one grid."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np

from gmpe.imt import Floats
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.openquake.characteristic_mfd import TwoSlopes
from psha.job.openquake.groups import group_entry, negative_binomial
from psha.job.openquake.mfds import Bins, Exponential, Law
from psha.job.openquake.nrml import tidy
from psha.job.openquake.source_model import Source

FEWEST_MERGED = 20


def entry_of(source: Source, reading: Reading) -> Document:
    """The keys of a source's `[[sources]]` entry, except for its name and tectonic region."""
    if source.members:
        members = [{"name": one.name} | one.in_group | entry_of(one, reading) for one in source.members]
        return group_entry(source.table, members)
    if source.counts:
        return negative_binomial(entry_of(replace(source, counts=None), reading), *source.counts)
    law = source.law
    if law is None:
        return source.table
    if isinstance(law, TwoSlopes):
        law = Bins(law.edges[1:] - law.width / 2, law.rates, law.width)
    if isinstance(law, Bins):
        recurrence, columns = _incremental(law)
    else:
        recurrence, columns = _exponential(law, 1 if source.points is None else len(source.points))
        if not np.allclose(np.concatenate(law.ends), np.concatenate([law.m_min, law.m_max]), 0, 1e-9):
            reading.note("as in OpenQuake, minMag and maxMag are rounded to multiples of width_of_mfd_bin")
    if source.points is None:
        return source.table | {"recurrence": recurrence}
    lon, lat = source.points.T.tolist()
    return source.table | {"cells": {"lon": lon, "lat": lat, **columns}, "recurrence": recurrence}


def _listed(values: Floats) -> list[float]:
    return [tidy(value) for value in values.tolist()]


def _incremental(law: Bins) -> tuple[Document, Document]:
    """The recurrence table, and the columns of the cells."""
    magnitudes = _listed(law.magnitudes)
    bins = (
        {"first_magnitude": magnitudes[0], "bin_width": law.width}
        if law.width
        else {"magnitudes": magnitudes}
    )
    table = {"type": "incremental", **bins}
    if law.rates.ndim == 1:
        return table | {"rates": _listed(law.rates)}, {}
    return table, {f"rate_{number}": _listed(rates) for number, rates in enumerate(law.rates.T, 1)}


def _exponential(law: Exponential, points: int) -> tuple[Document, Document]:
    m_min, m_max = law.ends
    table: Document = {"type": "gutenberg-richter"}
    columns = {}
    for name, values in (("b", law.b), ("m_min", m_min), ("m_max", m_max)):
        if values.min() == values.max():
            table[name] = tidy(values[0])
        else:
            columns[name] = _listed(values)
    a = np.broadcast_to(law.a, points)
    if columns:
        columns["a"] = _listed(a)
    else:
        # Cells that differ only in `a` share one recurrence by weight, so most branches need not change them.
        weights = 10 ** (a - a.max()).round(10)
        table["a"] = tidy(a.max() + np.log10(weights.sum()))
        columns["weight"] = _listed(weights)
    return table | {"bin_width": law.width}, columns


def with_grids(sources: Sequence[Source], apart: Collection[str], reading: Reading) -> list[Source]:
    """Merge point sources that differ only in place and rates into grids, except the ids in `apart`."""
    groups: dict[Hashable, list[Source]] = {}
    for source in sources:
        key: Hashable = source
        is_plain = source.tag == "pointSource" and source.name not in apart and not source.counts
        if is_plain and isinstance(law := source.law, Bins | Exponential):
            shared = {name: value for name, value in source.table.items() if name not in ("lon", "lat")}
            first = law.magnitudes[0] if isinstance(law, Bins) and law.width else None
            bins = tuple(law.magnitudes) if isinstance(law, Bins) and not law.width else first
            key = source.region, repr(shared), law.width, bins
        groups.setdefault(key, []).append(source)
    result = []
    for group in groups.values():
        if len(group) < FEWEST_MERGED:
            result += group
            continue
        table = {name: value for name, value in group[0].table.items() if name not in ("lon", "lat")}
        result.append(
            replace(
                group[0],
                name=f"{group[0].name}+{len(group) - 1}",
                table=table | {"type": "grid"},
                law=_joined([source.law for source in group if source.law]),
                points=np.array([(source.table["lon"], source.table["lat"]) for source in group]),
            )
        )
        reading.note(
            "point sources that differ only in place and rates are one grid, "
            "named by the first id and the number of others"
        )
    return result


def _joined(laws: Sequence[Law]) -> Law:
    if listed := [law for law in laws if isinstance(law, Bins)]:
        return Bins.of_points([law.magnitudes for law in listed], [law.rates for law in listed])
    a, b, m_min, m_max = (
        np.concatenate([getattr(law, name) for law in laws]) for name in ("a", "b", "m_min", "m_max")
    )
    return Exponential(a, b, m_min, m_max, laws[0].width or 0)
