"""`model = "mixture"`: several relations whose chances of exceedance are averaged, as one branch."""

from typing import Annotated, Any

from pydantic import Field

from gmpe.mixture import MixedRelations
from gmpe.model import GroundMotionModel
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import NotNegative, normalised, validate
from psha.job.relations.common import LABEL_KEYS, Entry
from psha.job.relations.entries import read_relation
from psha.job.tables.request import Measures


class MixtureEntry(Entry):
    relations: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=200)]
    probabilities: list[NotNegative]


def read_mixture(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    given = validate(MixtureEntry, entry, key, reading, LABEL_KEYS)
    if given is None:
        return None
    if len(given.relations) != len(given.probabilities):
        raise ValueError(
            f"there are {len(given.relations)} relations and {len(given.probabilities)} probabilities. "
            "Give one for each"
        )
    if any(not one.keys().isdisjoint(LABEL_KEYS) for one in given.relations):
        raise ValueError("a relation within a mixture has no name, weight or tectonic_region. Remove it")
    relations = [
        read_relation(one, f"{key}.relations[{place}]", reading, measures)
        for place, one in enumerate(given.relations, 1)
    ]
    if not all(relations):
        return None
    probabilities = normalised(given.probabilities, "probabilities")
    return given.applied_to(MixedRelations(tuple(filter(None, relations)), probabilities), measures)
