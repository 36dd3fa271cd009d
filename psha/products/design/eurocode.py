"""What the two generations of Eurocode 8 share: a hazard on reference rock, and a spectrum of fixed shape."""

from collections.abc import Iterable, Sequence

import numpy as np

from gmpe.imt import Floats
from psha.job.tables.design import DesignKeys
from psha.products.design.hazard import Hazard, Labelled

# Ground this nearly as stiff as the reference rock stands for it, so that the usual 760 m/s does.
NEARLY_ROCK = 0.94
PERIODS_S = (
    *(0, 0.01, 0.02, 0.03, 0.035, 0.04, 0.05, 0.06, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5),
    *(0.6, 0.7, 0.75, 0.8, 0.9, 1, 1.2, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 7.5, 10),
)


def is_soft(vs30: Floats, keys: DesignKeys) -> np.ndarray:
    return vs30 < NEARLY_ROCK * keys.reference_vs30


def ground_types(
    hazard: Hazard, site_vs30: Floats | None, names: Sequence[str], edges: Sequence[float]
) -> Labelled:
    """Each site's ground, as its place in `names`, for a hazard that must be on rock.

    `site_vs30` is given if the hazard was computed on rock in place of the sites' own ground. `edges` are
    the Vs30 below which ground A becomes B, B becomes C, and so on.
    """
    keys, vs30 = hazard.keys, hazard.vs30
    if (is_soil := hazard.on_soil | is_soft(vs30, keys)).any():
        raise hazard.error(
            "vs30",
            f"Eurocode 8 applies its site factors to the hazard on rock of {keys.reference_vs30:g} m/s, but "
            f"this hazard is on softer ground already ({hazard.where(is_soil)}). Compute it on that rock, "
            "with no soil profile, and give design.ground_type",
        )
    if np.isnan(vs30).any():
        # Curves from elsewhere never say what ground they are for, but a job could have.
        (hazard.warnings if hazard.is_computed or keys.ground_type else hazard.notes).append(
            f"the hazard has no Vs30, and is taken to be on rock of {keys.reference_vs30:g} m/s. "
            "To confirm that, give design.vs30"
        )
    elif (is_hard := vs30 > 1.5 * keys.reference_vs30).any():
        hazard.warnings.append(
            f"the hazard is on rock of up to {vs30.max():g} m/s ({hazard.where(is_hard)}), but the code's "
            f"factors are for {keys.reference_vs30:g} m/s, where the motion differs"
        )
    if keys.ground_type:
        if keys.ground_type not in names:
            problem = f"this generation has no ground {keys.ground_type}. Choose from: {', '.join(names)}"
            raise hazard.error("design.ground_type", problem)
        return Labelled(np.full(len(vs30), names.index(keys.ground_type)), names)
    if site_vs30 is None:
        return Labelled(np.zeros(len(vs30), dtype=int), names)
    softer = (site_vs30[:, None] < np.array(edges)).sum(axis=1)
    numbers = np.where(is_soft(site_vs30, keys), softer, 0)
    hazard.warnings.append(
        f"the ground type ({', '.join(names[k] for k in np.unique(numbers))}) is from Vs30 alone, which "
        "cannot tell a thin soil over rock or a very deep one. Check it, and give design.ground_type"
    )
    return Labelled(numbers, names)


def spectrum_periods(hazard: Hazard, longest_s: float, corners_s: Iterable[float] = ()) -> Floats:
    """The periods that the key gives, or else a close list with those of the hazard and the corners."""
    if stated := hazard.keys.periods_s:
        if max(stated) > longest_s:
            problem = f"the code's spectrum ends at {longest_s:g} s. Leave out {max(stated):g}"
            raise hazard.error("design.periods_s", problem)
        return np.unique(np.array(stated, dtype=float))
    periods_s = np.unique([*PERIODS_S, *hazard.periods_s, *corners_s])
    return periods_s[periods_s <= longest_s]
