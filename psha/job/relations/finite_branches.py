"""A relation with a finite source, set against its branches and the magnitudes of the job's sources."""

from collections.abc import Sequence

from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.job import Job
from psha.job.relations.finite import UNREAD
from psha.job.relations.parameters import Parameters
from psha.job.relations.stochastic import resolve

# Above this the dynamic corner's ruptures are so long that its short periods fall below those of records.
LARGEST_DYNAMIC_CORNER = 7.5


def check_finite_sources(job: Job, reading: Reading) -> None:
    for region, relations in job.model.relations.items():
        variants: dict[str, list[Parameters]] = {}
        for name, _, table in relations.values:
            for key, part in _stochastic_tables(table, f"ground_motion.{name}").items():
                if (resolved := resolve(part, key, reading.again())) and resolved.parameters.finite_source:
                    variants.setdefault(key, []).append(resolved.parameters)
        for key, own in variants.items():
            sources = (source for source in job.model.sources if source.region == region)
            largest = max(one.magnitude_range[1] for source in sources for one in source.variants.values)
            _check(key, own, largest, reading)


def _stochastic_tables(table: Document, key: str) -> dict[str, Document]:
    """The stochastic models of an entry that could have a finite source, by their keys."""
    model = str(table.get("model")).lower()
    tables = {key: table} if model == "stochastic" else {}
    if model == "hybrid":
        tables = {f"{key}.{name}": {"model": "stochastic"} | table[name] for name in ("host", "target")}
    return {
        place: one
        for place, one in tables.items()
        if "finite_source" in one or str(one.get("preset")).endswith(".toml")
    }


def _check(key: str, variants: Sequence[Parameters], largest_magnitude: float, reading: Reading) -> None:
    """Warn of keys that differ between variants whose large earthquakes are the same."""
    first_of: dict[str, Parameters] = {}
    for p in variants:
        finite = p.finite_source
        assert finite
        start, end = finite.transition
        if largest_magnitude <= start:
            reading.warn(
                f"{key}.finite_source: this and any branches on it have no effect, since no source exceeds "
                f"M {start:g}, where the transition starts"
            )
            continue
        if finite.method == "dynamic-corner" and largest_magnitude > LARGEST_DYNAMIC_CORNER:
            reading.warn(
                f"{key}: above M {LARGEST_DYNAMIC_CORNER:g} the dynamic corner gives too little motion at "
                f"short periods, and sources reach M {largest_magnitude:g}. An equivalent point source "
                "(see saturation) suits a relation better"
            )
        first = first_of.setdefault(repr([item for item in p if item[0] not in finite.unread_keys]), p)
        for name in finite.unread_keys:
            if getattr(p, name, None) != getattr(first, name, None):
                cure = (
                    'Link them to branches on that, or set finite_source.method = "dynamic-corner"'
                    if finite.method == "silva"
                    else "Remove them, or the finite_source"
                )
                reading.warn(
                    f"{key}.{name}: its branches fade from M {start:g} and have no effect from M {end:g}, "
                    f"where the finite source takes {UNREAD[finite.method][1]}, so the band of hazard is too "
                    f"narrow. {cure}"
                )
