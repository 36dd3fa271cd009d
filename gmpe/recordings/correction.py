"""Filtering and baseline correction of an accelerogram, as in Spudich et al. (1996).

These are steps 2, 6 and 8 of the procedure of Pacific Engineering and Analysis, which they describe.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from gmpe.imt import Floats
from gmpe.recordings.measures import integral
from gmpe.recordings.record import Record

# The report uses a record up to this share of its low-pass corner.
LOW_PASS_SHARE = 0.75
# Zeros last this many periods of the lowest corner for each pole, so that the filter's ringing dies in them.
PAD_PERIODS = 1.5


def filtered(record: Record, high_pass_hz: float | None, low_pass_hz: float | None, poles: int) -> Record:
    """Through causal Butterworth filters, which are applied in the frequency domain.

    Each passes 1 / sqrt(1 + x^(2 poles)), where x is f / corner for the low-pass and its inverse for the
    high-pass. The result has the record's own length.
    """
    from scipy.signal import butter, freqs_zpk  # slow to import, and most commands do not need it

    corners = {kind: hz for kind, hz in (("highpass", high_pass_hz), ("lowpass", low_pass_hz)) if hz}
    if not corners:
        return record
    count, step_s = len(record.acceleration_g), record.time_step_s
    size = fft.next_fast_len(
        count + math.ceil(PAD_PERIODS * poles / (min(corners.values()) * step_s)), real=True
    )
    # An offset would be a step at the first sample, which the high-pass filter would turn into a pulse.
    offset = record.acceleration_g.mean() if high_pass_hz else 0.0
    spectrum = fft.rfft(record.acceleration_g - offset, size)
    for kind, corner_hz in corners.items():
        roots = butter(poles, 1, kind, analog=True, output="zpk")
        spectrum *= freqs_zpk(*roots, fft.rfftfreq(size, step_s) / corner_hz)[1]
    own = record.header
    header = own._replace(
        high_pass_hz=max(filter(None, (own.high_pass_hz, high_pass_hz)), default=None),
        low_pass_hz=min(filter(None, (own.low_pass_hz, low_pass_hz)), default=None),
    )
    return replace(record, acceleration_g=fft.irfft(spectrum, size)[:count], header=header)


def baseline_corrected(record: Record, degree: int) -> Record:
    """Less the second derivative of a polynomial that is fitted to the displacement by least squares.

    The polynomial has no constant or linear term, since the ground starts from rest.

    >>> ramp = Record("", np.linspace(1, 2, 50), 0.01)
    >>> bool(np.abs(baseline_corrected(ramp, 3).acceleration_g).max() < 1e-9)
    True
    """
    count = len(record.acceleration_g)

    def displacement(acceleration: Floats) -> Floats:
        return integral(integral(acceleration, 1 / count), 1 / count)

    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), degree - 2).T
    factors = np.linalg.lstsq(displacement(terms).T, displacement(record.acceleration_g))[0]
    return replace(record, acceleration_g=record.acceleration_g - factors @ terms)
