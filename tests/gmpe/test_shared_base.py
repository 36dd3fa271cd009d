"""Several modified forms of one relation, evaluated together."""

from dataclasses import dataclass

import numpy as np

from gmpe.components import Converted
from gmpe.imt import PGA, Imt
from gmpe.modifiers import ByMeasure, ScaledMedian, ScaledSigma, WithSigma, motions_of
from gmpe.published.bssa2014 import Bssa2014
from tests.gmpe.test_every_relation import SCENARIOS


def test_branches_of_one_relation_evaluate_it_once_and_give_their_own_motions():
    asked = []

    @dataclass(frozen=True)
    class Counted(Bssa2014):
        def _evaluate(self, imt, scenarios):
            asked.append((self.region, imt))
            return super()._evaluate(imt, scenarios)

    imts = [Imt("SA", 1.0), PGA]
    relations = [
        ScaledSigma(ScaledMedian(Counted(), ByMeasure(0.3)), ByMeasure(1.2)),
        Counted(region="japan"),
        Counted(),
        Converted(WithSigma(Counted(), ByMeasure(0.5)), "RotD100"),
    ]
    together = motions_of(relations, imts, SCENARIOS)
    assert len(asked) == len(set(asked)) == 4
    for relation, found in zip(relations, together, strict=True):
        np.testing.assert_array_equal(found, relation.motions(imts, SCENARIOS))
    np.testing.assert_allclose(together[0][1].tau, 1.2 * together[2][1].tau)
