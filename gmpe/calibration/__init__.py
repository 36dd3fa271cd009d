"""A model's numbers from observations. Logarithms here are to base 10, as in the papers."""
