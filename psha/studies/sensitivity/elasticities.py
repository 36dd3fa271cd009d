"""The terms of a job with each numeric parameter in turn made 1% larger, on all of its branches."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gmpe.stochastic.relation import StochasticRelation, uncached_summary
from psha.files.document import Document, item_names
from psha.job.job import Job
from psha.job.relations.entries import read_relation, split_modifiers
from psha.job.relations.hybrid import REGIONS, region_entry
from psha.job.relations.stochastic import SIGMA_KEYS, resolve
from psha.job.sources.entries import read_source
from psha.job.tables.request import Measures
from psha.model.terms import Term

STEP = 1.01
RECURRENCE_KEYS = (
    *("rate", "rates", "a", "characteristic_rate", "slip_rate_mm_yr", "moment_rate_nm_yr"),
    *("b", "beta", "m_min", "m_max", "magnitude", "m_char", "m_corner", "sigma"),
)
SOURCE_KEYS = (
    "depth_km",
    "dip",
    "aspect_ratio",
    "area_sigma",
    *(f"{table}{name}" for table in ("", "surface.") for name in ("upper_depth_km", "lower_depth_km")),
    "surface.dip",
    *(f"recurrence.{name}" for name in RECURRENCE_KEYS),
    *(f"renewal.{name}" for name in ("aperiodicity", "elapsed_years", "quiet_years")),
)
GROUP_KEYS = ("rate", "rate_factor")
# The members of a larger group are not varied one by one.
MOST_MEMBERS = 10
STOCHASTIC_KEYS = (
    "stress_bar",
    "beta_km_s",
    "density_g_cm3",
    "radiation",
    "spreading",
    "hinges_km",
    "q0",
    "q_exponent",
    "kappa_s",
    "fmax_hz",
    "source_duration_factor",
    "duration_slopes_s_km",
    "depth_km",
    "stress_sigma",
    "q_sigma",
    "kappa_sigma",
    "depth_sigma",
    "sigma",
    "finite_source.subevent_stress_bar",
)
RELATION_KEYS = (
    *STOCHASTIC_KEYS,
    *(f"{region}.{name}" for region in REGIONS for name in STOCHASTIC_KEYS),
    *(f"vs_kappa.{name}" for name in ("host.kappa_s", "host.q0", "host.vs30", "target.kappa_s")),
)


def nudged_terms(
    job: Job, refused: list[str], advance: Callable[[], None]
) -> Iterator[tuple[str, list[Term]]]:
    """Each parameter's key with the job's terms. One that cannot be made larger is added to `refused`."""
    terms = job.model.terms
    for number, source in enumerate(job.model.sources):
        for name in _source_keys(source.tables[0]):
            if name in SOURCE_KEYS:
                advance()
            key = f"sources.{source.name}.{name}"
            if new := _rebuilt(
                job, key, dict(enumerate(_scaled(table, name) for table in source.tables)), refused
            ):
                yield (
                    key,
                    [
                        term._replace(source=new[variant]) if own == number and variant in new else term
                        for term, own, variant in zip(
                            terms, terms.source_numbers, terms.variant_numbers, strict=True
                        )
                    ],
                )
    for entry, region in job.model.relation_regions.items():
        tables = {
            id(one): _in_full(one.table, job)
            for one in job.model.relations[region].values
            if one.name == entry
        }
        for name in RELATION_KEYS:
            advance()
            key = f"ground_motion.{entry}.{name}"
            if new := _rebuilt(job, key, {i: _scaled(table, name) for i, table in tables.items()}, refused):
                prepared = {
                    i: job.model.prepare(relation, region, job.request) for i, relation in new.items()
                }
                yield (
                    key,
                    [
                        term._replace(relation=prepared.get(id(one), term.relation))
                        for term, one in zip(terms, terms.entries, strict=True)
                    ],
                )


def _source_keys(table: Document) -> list[str]:
    members = table.get("members", [])
    names = item_names(members) if len(members) <= MOST_MEMBERS else []
    own = [*SOURCE_KEYS, *GROUP_KEYS]
    return [*own, *(f"members.{name}.{key}" for name in names for key in own)]


def _in_full(table: Document, job: Job) -> Document:
    """A relation's keys, with those that a preset supplies written out."""
    if table["model"] == "hybrid":
        full = {region: _in_full(region_entry(table[region]), job) for region in REGIONS}
        return table | {
            region: {name: value for name, value in own.items() if name not in SIGMA_KEYS}
            for region, own in full.items()
        }
    resolved = resolve(table, "", job.reading.again()) if table["model"] == "stochastic" else None
    return resolved.entry() | split_modifiers(table)[0] if resolved else table


def _scaled(value: Any, name: str = "") -> Any:
    """A copy with the numbers under a dotted name multiplied, or None if that changes nothing."""
    if name and isinstance(value, list):
        # Items are named, and a name may hold dots.
        each = [
            _scaled(item, name.removeprefix(f"{own}.")) if name.startswith(f"{own}.") else None
            for own, item in zip(item_names(value), value, strict=True)
        ]
        return [new or old for new, old in zip(each, value, strict=True)] if any(each) else None
    if name:
        first, _, rest = name.partition(".")
        part = _scaled(value.get(first), rest) if isinstance(value, dict) else None
        return None if part is None else {**value, first: part}
    if isinstance(value, dict):
        return _scaled(value, "values")
    if isinstance(value, list):
        return [STEP * item for item in value] if any(value) else None
    return STEP * value if type(value) in (int, float) and value else None


def _rebuilt(job: Job, key: str, tables: dict[int, Document | None], refused: list[str]) -> dict[int, Any]:
    reading, request = job.reading.again(), job.request
    measures = Measures.model_construct(
        imts=list(request.imts),
        damping=request.damping,
        component=request.component,
        table_pgv_per_cm_s=job.document["hazard"].get("table_pgv_per_cm_s"),
    )
    built: dict[int, Any] = {}
    for index, table in tables.items():
        if table is not None:
            part = (
                read_source(table, key, reading)
                if key.startswith("sources.")
                else read_relation(table, key, reading, measures)
            )
            # No run will ask for these again, so they stay out of the cache.
            built[index] = (
                replace(part, summarise=uncached_summary) if isinstance(part, StochasticRelation) else part
            )
    if reading.problems:
        refused.append(key)
        return {}
    return built
