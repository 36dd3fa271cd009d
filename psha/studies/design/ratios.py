"""V/H from a job's stochastic relations, each of which can give vertical motion as well as horizontal."""

from dataclasses import dataclass

import numpy as np

from gmpe.imt import Floats, Imt
from gmpe.model import GroundMotionModel, Range
from psha.errors import InputError, some
from psha.job.job import Job
from psha.job.relations.entries import read_relation
from psha.job.tables.request import Measures
from sources.rectangle import broadside

# The depth of the point source that stands for a mean earthquake, unless that is nearer the site.
DEPTH_KM = 8.0


@dataclass(frozen=True)
class StochasticRatios:
    """The weighted geometric mean of V/H over the variants of the stochastic relations."""

    # The weight of each variant, and its horizontal and vertical forms.
    pairs: list[tuple[float, GroundMotionModel, GroundMotionModel]]
    site_values: dict[str, Floats]
    warnings: list[str]

    @classmethod
    def of(cls, job: Job) -> "StochasticRatios":
        imts = [str(imt) for imt in job.request.imts if imt.in_spectrum]
        measures = Measures.model_validate({"imts": imts, "component": "vertical"})
        reading, pairs, others = job.reading.again(), [], dict[str, None]()
        for variants in job.model.relations.values():
            weights = variants.probabilities(job.model.tree)
            for weight, (name, horizontal, table) in zip(weights, variants.values, strict=True):
                if str(table.get("model")).lower() != "stochastic":
                    others[name] = None
                elif vertical := read_relation(table, f"ground_motion.{name}", reading, measures):
                    pairs.append((float(weight), horizontal, vertical))
        reading.stop_on_problems()
        if not pairs:
            problem = 'the job has no relation with model = "stochastic". Give "gulerce2011", or a table'
            raise InputError.at(job.file, "design.v_over_h", problem)
        warnings = [f"V/H is that of the stochastic relations alone, and not of {some(others)}"] * bool(
            others
        )
        return cls(pairs, dict(job.model.conditions.values[0].site_values), [*warnings, *reading.warnings])

    def __call__(self, periods_s: Floats, magnitudes: Floats, distances_km: Floats) -> Floats:
        ln_ratios, total = np.zeros(magnitudes.shape), sum(weight for weight, _, _ in self.pairs)
        is_known = np.isfinite(magnitudes + distances_km)
        if not is_known.any():
            return ln_ratios * np.nan
        mags, rrup_km = (np.where(is_known, one, one[is_known][0]) for one in (magnitudes, distances_km))
        depth_km = min(DEPTH_KM, float(rrup_km.min()))
        contexts = {**broadside(np.sqrt(rrup_km**2 - depth_km**2), depth_km), "mag": mags}
        contexts = {name: np.broadcast_to(own, mags.shape) for name, own in contexts.items()}
        imts = [Imt.of_period(one) for one in periods_s.tolist()]
        for weight, horizontal, vertical in self.pairs:
            given = [imt for imt in imts if all(one.declaration.gives(imt) for one in (horizontal, vertical))]
            ln_ratios[:, [imt not in given for imt in imts]] = np.nan
            for sign, relation in ((1, vertical), (-1, horizontal)):
                distances = contexts[relation.declaration.distance]
                ranges = (Range(float(one.min()), float(one.max())) for one in (mags, distances))
                ready = relation.prepared(given, *ranges)
                for k in map(imts.index, given):
                    inputs = self.site_values | {name: own[:, k] for name, own in contexts.items()}
                    ln_ratios[:, k] += sign * weight / total * ready.evaluate(imts[k], inputs).ln_median
        return np.where(is_known, np.exp(ln_ratios), np.nan)
