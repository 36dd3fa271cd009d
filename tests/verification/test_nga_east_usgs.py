import numpy as np
import pytest

from gmpe.imt import PGA, Imt
from gmpe.nga_east.usgs_weights import median_weights
from gmpe.published.nga_east_usgs import NgaEastUsgs
from tests.jobs import rows_of
from tests.verification.four_scenarios import assert_matches
from tests.verification.relations import TOLERANCE, evaluated

# The model, the measure, and the medians, sigmas, tau and phi of OpenQuake 3.26.2.
# fmt: off
QUOTED = [
    ("NGAEastUSGSSammons1", "PGA", (0.4805, 0.00253, 0.1862, 0.05932), (0.6534, 0.7841, 0.636, 0.7503)),
    ("NGAEastUSGSSammons1", "PGV", (29.81, 0.07868, 21.41, 1.721), (0.6419, 0.729, 0.6301, 0.7007)),
    ("NGAEastUSGSSeedB_bca10d", "SA(0.22)", (0.6429, 0.003974, 0.3326, 0.07582),
     (0.6943, 0.8064, 0.6786, 0.7568)),
    ("NGAEastUSGSGMPE gmpe_table=nga_east_usgs_8.hdf5 sigma_model=PANEL", "SA(1.0)",
     (0.5755, 0.0004349, 0.2677, 0.0112), (0.6974, 0.7573, 0.692, 0.6436), (0.3479, 0.4329, 0.3415, 0.3909),
     (0.6044, 0.6213, 0.6019, 0.5113)),
    ("NGAEastUSGSGMPE gmpe_table=nga_east_HA15.hdf5 sigma_model=EPRI epistemic_site=false", "SA(0.1)",
     (0.6132, 0.01303, 0.486, 0.1763), (0.7028, 0.8175, 0.6852, 0.7851), (0.4311, 0.471, 0.4138, 0.4612),
     (0.555, 0.6682, 0.5462, 0.6354)),
]
# fmt: on


@pytest.mark.parametrize("case", QUOTED, ids=lambda case: " ".join(case[:2]))
def test_four_scenarios_quoted_from_openquake(command, case):
    assert_matches(command, *case)


@pytest.mark.parametrize("sigma_model", ["epri", "panel"])
def test_against_the_usgs_program(command, reference, tmp_path, sigma_model):
    rows = rows_of(reference / "national" / "usgs-2018-east" / "relation-values.csv")
    inputs = "imt", "mag", "rjb", "rrup", "vs30"
    path = tmp_path / "scenarios.csv"
    path.write_text("\n".join([",".join(inputs), *(",".join(row[key] for key in inputs) for row in rows)]))
    worst = np.zeros(2)
    for median in median_weights(PGA):
        settings = f"--set=median_model={median}", f"--set=sigma_model={sigma_model}"
        found = evaluated(command, "nga_east_usgs", path, *settings)
        expected = [[float(row[median]), float(row[f"sigma_{sigma_model}"])] for row in rows]
        np.testing.assert_allclose(found, expected, rtol=TOLERANCE, err_msg=median)
        worst = np.maximum(worst, np.abs(found / expected - 1).max(axis=0))
    print(f"{len(rows)} scenarios of 31 medians: worst median {worst[0]:.4%}, sigma {worst[1]:.4%}")


@pytest.mark.parametrize(
    ("median", "expected"), [("usgs-1", 0.705082), ("SP16", 1.18127), ("Graizer16", 0.630427)]
)
def test_a_value_on_soil_quoted_from_the_usgs_program(median, expected):
    motion = NgaEastUsgs(median, "panel").evaluate(PGA, {"mag": 7.4, "rjb": 2.62, "rrup": 5.645, "vs30": 185})
    np.testing.assert_allclose([np.exp(motion.ln_median), motion.sigma], [expected, 0.720402], rtol=TOLERANCE)


def test_hard_rock_has_the_tables_own_value_and_vs30_is_held_at_150():
    motion = NgaEastUsgs("usgs-1", "epri").evaluate(PGA, {"mag": 6, "rrup": 5, "vs30": [3000, 150, 100]})
    assert np.exp(motion.ln_median[0]) == pytest.approx(0.55250, rel=1e-4)
    assert motion.ln_median[1] == motion.ln_median[2]


def test_a_table_is_held_at_its_last_magnitude_and_ends_at_its_last_distance():
    scenarios = {"mag": [8.2, 8.6, 7], "rrup": [50, 50, 1501], "vs30": 400}
    last, beyond, too_far = NgaEastUsgs("usgs-9", "epri").evaluate(Imt("SA", 1.0), scenarios).ln_median
    assert last == beyond and too_far == -np.inf


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("arguments.coastal_plains_site_amp=true", "cannot take these arguments: coastal_plains_site_amp"),
        ("arguments.gmpe_table=mine.hdf5", "Choose from: nga_east_usgs_1.hdf5"),
    ],
)
def test_an_argument_that_is_not_supported_is_refused_by_name(command, setting, words):
    status, _, err = command("gmpe", "show", "NGAEastUSGSSammons1", f"--set={setting}")
    assert status == 2 and words in err
