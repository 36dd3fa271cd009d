"""Where and how often earthquakes happen: geometry, recurrence, ruptures and distances.

The Earth is a sphere of radius 6371 km. The stable API is `psha.__all__`.
"""
