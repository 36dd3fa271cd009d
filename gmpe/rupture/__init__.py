"""Finite ruptures: the source of Silva, Gregor and Darragh, and the scenarios of Hutchings et al."""
