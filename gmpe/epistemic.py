"""Options that move a relation by a number of standard deviations of its epistemic uncertainty."""

LARGEST_EPSILON = 5.0


def check_epsilons(**epsilons: float) -> None:
    """Refuse a value that no branch of a logic tree would take, such as a percentile."""
    for name, epsilon in epsilons.items():
        if not abs(epsilon) <= LARGEST_EPSILON:
            raise ValueError(
                f"{name} is {epsilon:g}. It is a number of standard deviations, "
                f"so give {-LARGEST_EPSILON:g} to {LARGEST_EPSILON:g}"
            )
