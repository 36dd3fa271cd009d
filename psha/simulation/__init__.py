"""`psha simulate`: the spectra and accelerograms of one scenario."""
