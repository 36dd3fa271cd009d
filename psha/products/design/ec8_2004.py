"""EN 1998-1:2004, section 3.2.2: the elastic spectrum Se, from the PGA on ground A."""

import math

import numpy as np

from gmpe.imt import Floats
from psha.job.tables.design import DesignKeys, Eurocode2004Keys, EurocodeKeys
from psha.products.design.eurocode import ground_types, spectrum_periods
from psha.products.design.hazard import Design, Hazard, Needs, first_of

TITLE, SPECTRUM, KEYS = "Eurocode 8 (2004)", "Se", (EurocodeKeys, Eurocode2004Keys)
GROUNDS, VS30_EDGES, LONGEST_S = ("A", "B", "C", "D", "E"), (800, 360, 180), 4.0
# By spectrum type and ground: S, TB, TC and TD.
SHAPES = {
    1: (
        (1, 0.15, 0.4, 2),
        (1.2, 0.15, 0.5, 2),
        (1.15, 0.2, 0.6, 2),
        (1.35, 0.2, 0.8, 2),
        (1.4, 0.15, 0.5, 2),
    ),
    2: (
        (1.0, 0.05, 0.25, 1.2),
        (1.35, 0.05, 0.25, 1.2),
        (1.5, 0.1, 0.25, 1.2),
        (1.8, 0.1, 0.3, 1.2),
        (1.6, 0.05, 0.25, 1.2),
    ),
}
VERTICAL_RATIOS = {1: 0.9, 2: 0.45}
BASIS = (
    "The horizontal spectrum: checked against rshalib and streng. The vertical one: against rshalib.",
    "Recalled: the floor on eta. The constants are the recommended ones, which a national annex may change.",
)


def needs(keys: DesignKeys) -> Needs:
    return Needs([0], [keys.return_period])


def design(hazard: Hazard, site_vs30: Floats | None = None) -> Design:
    keys, grounds = hazard.keys, ground_types(hazard, site_vs30, GROUNDS, VS30_EDGES)
    shapes = np.array(SHAPES[keys.spectrum_type], dtype=float)[grounds.numbers].T
    for row, stated in zip(shapes, (keys.soil_factor, keys.tb_s, keys.tc_s, keys.td_s), strict=True):
        row[:] = stated or row
    soil_factor, corners_s = shapes[0], shapes[1:, :, None]
    if (np.diff(corners_s, axis=0) <= 0).any():
        raise hazard.error("design", "TB, TC and TD do not rise. Correct tb_s, tc_s or td_s")
    periods_s = spectrum_periods(hazard, LONGEST_S, [*np.unique(corners_s), *keys.vertical_corners_s])
    reference = hazard.column(hazard.level_at(1 / keys.return_period, [0]), 0)
    if hazard.lacking([0]):
        hazard.warnings.append("ag is a PGA, and the hazard has no curve of PGA, so the spectrum is missing")
        hazard.not_made.append("There is no ag, and so no spectrum, without a curve of PGA.")
    if "spectrum_type" not in keys.model_fields_set:
        hazard.not_made.append(
            "Spectrum type 1 is assumed. Where the hazard is mostly from Ms 5.5 or less, set "
            "design.spectrum_type = 2."
        )
    ag, damping = keys.importance_factor * reference, float(hazard.result.attrs.get("damping", 0.05))
    if not math.isclose(damping, 0.05):
        hazard.notes.append(f"Se is at the job's damping of {damping:g}, by the code's factor eta")

    def eta(damping: float) -> float:
        return max(math.sqrt(10 / (5 + 100 * damping)), keys.least_eta)

    def horizontal(damping: float) -> Floats:
        return (ag * soil_factor)[:, None] * _shape(periods_s, keys.plateau_ratio * eta(damping), corners_s)

    def vertical(damping: float) -> Floats:
        ratio = keys.vertical_ratio or VERTICAL_RATIOS[keys.spectrum_type]
        plateau = keys.vertical_plateau_ratio * eta(damping)
        return ratio * ag[:, None] * _shape(periods_s, plateau, np.array(keys.vertical_corners_s))

    values = {"spectrum": horizontal(damping), "agr": reference, "ag": ag}
    values |= dict(zip(("soil_factor", "tb", "tc", "td"), shapes, strict=True))
    spectra = {"damped": horizontal}
    if keys.v_over_h is None:
        values["vertical"], spectra["vertical_damped"] = vertical(damping), vertical
    if keys.dampings:
        values |= {name: np.stack([own(one) for one in keys.dampings], 1) for name, own in spectra.items()}
    tb, tc, td = corners_s
    cases = {
        "rise to TB": periods_s < tb,
        "plateau": periods_s <= tc,
        "1/T": periods_s <= td,
        "1/T^2": periods_s > td,
    }
    labelled = {"governs": first_of(cases, values["spectrum"]), "site_class": grounds}
    return Design(periods_s, values, labelled, list(BASIS), damping=damping, rate=1 / keys.return_period)


def _shape(periods_s: Floats, plateau: float, corners_s: Floats) -> Floats:
    """Se over its value at period 0: straight up to the plateau at TB, 1/T from TC, and 1/T^2 from TD."""
    tb, tc, td = corners_s
    falling = plateau * tc / np.maximum(periods_s, tc) * td / np.maximum(periods_s, td)
    return np.where(periods_s < tb, 1 + periods_s / tb * (plateau - 1), falling)
