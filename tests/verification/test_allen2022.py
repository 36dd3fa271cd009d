import pytest

import psha
from tests.jobs import job
from tests.verification.four_scenarios import assert_matches
from tests.verification.relations import assert_matches_table

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("Allen2022", "PGA", (0.07261, 7.876e-05, 0.003351, 0.0008278), 0.9118, 0.7066, 0.5094),
    ("Allen2022", "PGV", (124.2, 0.01511, 0.5582, 0.708), 0.8019, 0.6361, 0.4883),
    ("Allen2022", "SA(0.7)", (1.786, 0.0001523, 0.003625, 0.009653), 0.8218, 0.6551, 0.4962),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


@pytest.mark.parametrize("name", ["Allen2022"])
def test_against_the_values_for_australias_model(command, reference, name):
    assert_matches_table(command, name, reference / "national/australia-2023/relation-values" / f"{name}.csv")


def test_a_site_where_the_site_term_is_infinite_is_refused(load):
    sites = [{"name": "marsh", "lon": 0.0, "lat": 0.0, "vs30": 150}]
    with pytest.raises(psha.InputError, match="for a Vs30 of 150 m/s or less, gives no motion"):
        load(job(relations=[{"model": "allen2022"}], sites=sites))
