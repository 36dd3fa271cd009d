"""From a catalogue of earthquakes to rates: magnitudes, declustering, estimators and smoothing."""
