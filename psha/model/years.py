"""The one spelling of a return period, wherever a person reads it."""

from collections.abc import Iterable

MOST_DECIMALS = 12


def years_text(years: float, among: Iterable[float] = ()) -> str:
    """A return period in whole years, or with the decimals that tell it from the others that it is `among`.

    >>> years_text(2474.9), years_text(1e6), years_text(9.49)
    ('2,475 years', '1,000,000 years', '9.49 years')
    >>> years_text(474.56, [475, 2474.9]), years_text(475, [474.56, 475])
    ('474.6 years', '475 years')
    """
    others = [one for one in among if one != years]
    for more in range(MOST_DECIMALS):
        if (text := _rounded(years, more)) not in (_rounded(one, more) for one in others):
            break
    return f"{text} year{'s' * (text != '1')}"


def _rounded(years: float, more_digits: int) -> str:
    if years < 99.95:
        return f"{years:.{3 + more_digits}g}"
    text = f"{years:,.{more_digits}f}"
    return text.rstrip("0").rstrip(".") if more_digits else text
