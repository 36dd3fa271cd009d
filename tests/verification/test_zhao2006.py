import pytest

from tests.verification.relations import assert_matches_quoted


@pytest.mark.parametrize(
    ("model", "imt", "near", "far"),
    [
        ("ZhaoEtAl2006Asc", "PGA", (0.32475, 0.6757), (0.0029982, 0.6757)),
        ("ZhaoEtAl2006Asc", "SA(0.6)", (0.50217, 0.7404), (0.0026932, 0.7404)),
        ("ZhaoEtAl2006SInter", "SA(1.0)", (0.16784, 0.7343), (0.0011075, 0.7343)),
        ("ZhaoEtAl2006SSlab", "SA(0.2)", (1.3846, 0.7641), (0.0060229, 0.7641)),
    ],
)
def test_values_quoted_from_openquake(command, model, imt, near, far):
    assert_matches_quoted(command, model, imt, near, far)
