"""From data to the inputs of a job. Each step gives a `Calibration`, with `values` and `save(folder)`.

The keywords are the options of the command that does the same.
"""

from psha.calibration.catalog import Catalog, read_catalog, select_events
from psha.calibration.empirical import fit_relation
from psha.calibration.inversion import invert
from psha.calibration.outcome import Calibration
from psha.calibration.ranking import residuals
from psha.calibration.record_selection import select_records
from psha.calibration.recordings import fourier_spectra
from psha.calibration.recurrence import completeness, fit_recurrence
from psha.calibration.response import response_spectra

__all__ = [
    "Calibration",
    "Catalog",
    "completeness",
    "fit_recurrence",
    "fit_relation",
    "fourier_spectra",
    "invert",
    "read_catalog",
    "residuals",
    "response_spectra",
    "select_events",
    "select_records",
]
