"""How hard the ground shakes: the relation interface, published relations and stochastic models.

Motions are in g, cm/s and cm; sigmas are in natural-log units. The stable API is `psha.__all__`.
"""
