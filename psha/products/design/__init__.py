"""From the hazard curves of a result to the spectrum of a design code. Each code is one module."""
