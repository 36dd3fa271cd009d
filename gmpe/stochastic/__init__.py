"""The stochastic point-source model, the two ways to its peaks, and relations derived from it."""
