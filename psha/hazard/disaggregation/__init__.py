"""Which earthquakes exceed a level: the terms of the hazard integral, left unsummed."""
