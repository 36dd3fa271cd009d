"""What is measured on a recording: response spectra, peaks, Fourier spectra and durations."""
