"""Running what a design code needs, from a job, a stored result or a table of curves."""
