"""A hybrid or adjusted relation as a table in magnitude and distance, to be saved like a derived one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gmpe import silva_form
from gmpe.imt import Floats, Imt
from gmpe.model import Declaration, GroundMotionModel, Motion, Range
from gmpe.stochastic.relation import HORIZONTAL_OFFSET_KM, Derivation
from psha.hazard.typical_ruptures import typical_rupture
from psha.job.relations.host import typical_scenarios

MAGNITUDE_STEP, LN_DISTANCE_STEP = 0.05, 0.03
# A relation may jump at one of its steps, so the table has a node this far to either side as well.
STEP_GAP = 1e-3
# The grid of a fit, which is that of Silva, Gregor and Darragh as far as the relation's ranges allow.
FIT_MAGNITUDES, FIT_DISTANCES_KM = 5, (1, 5, 10, 20, 50, 75, 100, 200, 400)


@dataclass(frozen=True)
class Tabulation:
    """Whatever else the relation reads is that of an ordinary rupture, and the table warns of it."""

    relation: GroundMotionModel
    form: str = "table"

    @property
    def declared(self) -> Declaration:
        declared = self.relation.declaration
        if not declared.other_inputs:
            return declared
        rupture = typical_rupture([declared.tectonic_setting])
        caution = (
            f"it was tabulated for ruptures with a rake of {rupture.rake:g} and a dip of {rupture.dip:g}, so "
            f"it does not read the job's {', '.join(declared.other_inputs)}. To count those, give the job "
            "the entry that it was derived from"
        )
        cautions = (*declared.cautions, *((kind, caution) for kind in (*declared.peaks, "SA")))
        return replace(declared, other_inputs=(), cautions=cautions)

    def motions(self, imts: Sequence[Imt], magnitudes: Floats, distances_km: Floats) -> list[Motion]:
        contexts = typical_scenarios(self.relation.declaration, magnitudes, distances_km)
        return self.relation.motions(imts, contexts)

    def derive(self, imts: Sequence[Imt], magnitudes: Range, farthest_km: float) -> Derivation:
        declared = self.relation.declaration
        mags = _with_steps(_spaced(*magnitudes, MAGNITUDE_STEP), declared.magnitude_steps)
        ends = np.log(np.array([0, farthest_km]) + HORIZONTAL_OFFSET_KM)
        spaced_km = np.exp(_spaced(ends[0], ends[1], LN_DISTANCE_STEP)) - HORIZONTAL_OFFSET_KM
        distances_km = _with_steps(np.abs(spaced_km), declared.distance_steps_km)
        motions = self.motions(imts, mags, distances_km)
        # An empirical table gives no motion beyond its own last distance.
        kept = np.isfinite([motion.ln_median for motion in motions]).all(axis=(0, 1))
        parts = {
            "ln_median": [one.ln_median for one in motions],
            "sigma_total": [one.sigma for one in motions],
        }
        if taus := [one.tau for one in motions if one.tau is not None]:
            parts |= {"tau": taus} if len(taus) == len(imts) else {}
        arrays = {name: np.array(values)[..., kept] for name, values in parts.items()}
        return {"magnitude": mags, "distance": distances_km[kept]} | arrays

    def fit(self, imts: Sequence[Imt]) -> Derivation:
        """Eq. 3 of Silva, Gregor and Darragh. Its one sigma is the root mean square of the relation's."""
        declared = self.relation.declaration
        mags = np.linspace(*declared.magnitudes, FIT_MAGNITUDES)
        distances_km = np.unique(np.clip(FIT_DISTANCES_KM, *declared.distances_km)).astype(float)
        motions = self.motions(imts, mags, distances_km)
        rows = [silva_form.fit(mags, distances_km, one.ln_median, np.zeros(1)) for one in motions]
        columns = {name: np.array([row[name] for row in rows]) for name in silva_form.COLUMNS}
        return columns | {"sigma_total": np.sqrt([np.mean(one.sigma**2) for one in motions])}


def _spaced(low: float, high: float, step: float) -> Floats:
    return np.linspace(low, high, math.ceil((high - low) / step - 1e-9) + 1)


def _with_steps(nodes: Floats, steps: Sequence[float]) -> Floats:
    added = [step + side for step in steps for side in (-STEP_GAP, 0, STEP_GAP)]
    return np.unique(np.round([*nodes, *(x for x in added if nodes[0] < x < nodes[-1])], 6))
