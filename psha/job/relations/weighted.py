"""A relation as the tree uses it. It need not give a measure at which its weight is zero."""

from contextlib import suppress

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel
from gmpe.modifiers.measures import WithoutMeasures
from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.keys.weights import Weight, WeightByMeasure
from psha.job.relations.entries import check_relation, read_relation
from psha.job.tables.request import Measures


def checked_relation(
    table: Document, key: str, weight: Weight | None, measures: Measures, vs30: Floats, reading: Reading
) -> GroundMotionModel | None:
    def read(imts: list[Imt], own_reading: Reading) -> GroundMotionModel | None:
        asked = measures.model_copy(update={"imts": imts})
        if model := read_relation(table, key, own_reading, asked):
            check_relation(model, key, asked, vs30, own_reading)
        return model

    def gives(imts: list[Imt]) -> bool:
        read(imts, trial := reading.again())
        return not trial.problems

    weighted = [imt for imt in measures.imts if not _is_zero(weight, imt)] or measures.imts
    lacks = tuple(imt for imt in measures.imts if imt not in weighted and not gives([*weighted, imt]))
    model = read([imt for imt in measures.imts if imt not in lacks], reading)
    return WithoutMeasures(model, lacks, weighted[0]) if model and lacks else model


def _is_zero(weight: Weight | None, imt: Imt) -> bool:
    # A missing weight is reported with the branch set.
    with suppress(ValueError):
        return isinstance(weight, WeightByMeasure) and weight.at(imt) == 0
    return False
