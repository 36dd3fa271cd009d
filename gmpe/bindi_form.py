"""The equation that Bindi et al. (2011) and Bindi et al. (2014) share."""

import numpy as np

from gmpe.coefficients import Row
from gmpe.contexts import Contexts
from gmpe.equations import dip_slip
from gmpe.imt import Floats

HINGE_MAGNITUDE = 6.75


def source_and_path(c: Row, s: Contexts, distance: str, reference_magnitude: float) -> Floats:
    """e1 + FM + (c1 + c2 (M - Mref)) log10 R - c3 (R - 1), with R = sqrt(distance^2 + h^2).

    FM is b1 (M - 6.75) + b2 (M - 6.75)^2 below M 6.75, and b3 (M - 6.75) above.
    """
    mag, r = s["mag"], np.sqrt(s[distance] ** 2 + c["h"] ** 2)
    below, above = np.minimum(mag - HINGE_MAGNITUDE, 0), np.maximum(mag - HINGE_MAGNITUDE, 0)
    source = c["e1"] + c["c3"] + below * (c["b1"] + c["b2"] * below) + c.get("b3", 0.0) * above
    return source + (c["c1"] + c["c2"] * (mag - reference_magnitude)) * np.log10(r) - c["c3"] * r


def faulting(c: Row, s: Contexts) -> Floats:
    """The term for the style of faulting. Strike-slip is a rake within 30 degrees of horizontal."""
    (reverse, normal), strike_slip = dip_slip(s, 60), c["strike-slip"]
    return strike_slip + (c["reverse"] - strike_slip) * reverse + (c["normal"] - strike_slip) * normal
