"""`model = "hybrid"`: an empirical relation, times the ratio of two stochastic models."""

from typing import Annotated, Any

from gmpe.model import GroundMotionModel
from gmpe.stochastic.hybrid import Hybrid
from gmpe.stochastic.relation import StochasticRelation
from psha.files.document import Document, show
from psha.files.reading import Reading
from psha.files.schema import OrNone, Vs30, validate, within
from psha.job.relations.common import FURTHER_MODIFIER_KEYS, LABEL_KEYS, MODIFIER_KEYS, Entry
from psha.job.relations.entries import read_relation
from psha.job.relations.host import on_host_site
from psha.job.relations.stochastic import SIGMA_KEYS, read_stochastic
from psha.job.tables.request import Measures

REGIONS = ("host", "target")


class HybridEntry(Entry):
    """`docs/generated/relations-keys.md` explains the keys."""

    empirical: dict[str, Any]
    host: dict[str, Any]
    target: dict[str, Any]
    host_vs30: Vs30 | None = None
    ratio_limit_km: OrNone[Annotated[float, within(10, 2000)]] = None


def read_hybrid(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    given = validate(HybridEntry, entry, key, reading, (*LABEL_KEYS, *FURTHER_MODIFIER_KEYS))
    if given is None:
        return None
    for name in given.empirical.keys() & {*LABEL_KEYS, "directivity"}:
        reading.refuse(f"{key}.empirical.{name}", "this belongs to the whole entry. Move it there")
    # The entry's own sigma serves a relation that has none.
    sigma = {"sigma": entry["sigma"]} if "sigma" in entry else {}
    empirical = read_relation(sigma | given.empirical, f"{key}.empirical", reading, measures)
    host, target = (
        _read_region(getattr(given, name), f"{key}.{name}", reading, measures) for name in REGIONS
    )
    if not (empirical and host and target):
        return None
    empirical = on_host_site(
        empirical, given.host_vs30, host.simulation.model.site, f"{key}.host_vs30", reading
    )
    _warn_of_unlike_models(host, target, key, reading)
    return given.applied_to(Hybrid(empirical, host, target, given.ratio_limit_km), measures)


def region_entry(table: Document) -> Document:
    """The host or the target as a stochastic entry. Only its median is used."""
    return {"model": "stochastic", **table, "sigma": 0}


def _read_region(
    table: Document, key: str, reading: Reading, measures: Measures | None
) -> StochasticRelation | None:
    if table.get("model", "stochastic") != "stochastic":
        reading.refuse(f"{key}.model", f"{show(table['model'])} is not a stochastic model. Give a preset")
        return None
    if misplaced := table.keys() & {*SIGMA_KEYS, *MODIFIER_KEYS, *FURTHER_MODIFIER_KEYS, *LABEL_KEYS}:
        for name in sorted(misplaced):
            reading.refuse(
                f"{key}.{name}",
                "only the median of the host and the target is used, as the model gives it. Sigma, the "
                "modifiers and the labels belong to the whole entry",
            )
        return None
    with reading.at(key):
        relation = read_stochastic(region_entry(table), key, reading, measures)
        return relation if isinstance(relation, StochasticRelation) else None
    return None


def _warn_of_unlike_models(
    host: StochasticRelation, target: StochasticRelation, key: str, reading: Reading
) -> None:
    """The empirical relation has its own behaviour near the rupture, which the ratio should leave alone."""
    if host.declared.distance != target.declared.distance:
        reading.warn(
            f"{key}: the host reads {host.declared.distance} and the target {target.declared.distance}, so "
            "near the rupture their ratio holds that difference too. Give them one distance"
        )
    saturates = [one.simulation.model.path.saturation is not None for one in (host, target)]
    if saturates[0] != saturates[1]:
        reading.warn(
            f"{key}: only the {REGIONS[saturates.index(True)]} has a saturation, so the ratio is too "
            f"{'high' if saturates[0] else 'low'} near large earthquakes. Give both one, or neither"
        )
