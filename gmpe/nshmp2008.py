"""What the USGS's maps of 2008 do to the relations for the central and eastern United States."""

import numpy as np

from gmpe.imt import PGA, Floats, Imt
from gmpe.published.silva2002 import LIMITED_BELOW_S, LN_HIGHEST_PGA, LN_HIGHEST_SA, MAGNITUDES


def moment_magnitude(scale: str, mag: Floats) -> Floats:
    """Moment magnitude from a source's: "moment", or mbLg as "mblg-ab1987" or "mblg-j1996"."""
    return mag if scale == "moment" else np.polyval(MAGNITUDES[scale][0], mag)


def capped(imt: Imt, ln_median: Floats) -> Floats:
    """The median, limited to 1.5 g for PGA and to 3 g between 0.02 and 0.55 s."""
    if imt == PGA:
        return np.minimum(ln_median, LN_HIGHEST_PGA)
    return np.minimum(ln_median, LN_HIGHEST_SA) if 0.02 < imt.period_s < LIMITED_BELOW_S else ln_median
