"""The hazard integral, and the curves and spectra that follow from it."""
