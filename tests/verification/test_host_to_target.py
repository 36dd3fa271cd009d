"""The hybrid method and the Vs-kappa adjustment against outside numbers. `pytest -s` prints the figures."""

from pathlib import Path

import numpy as np
import pytest

from gmpe.imt import PGA, PGV, Imt
from tests.jobs import stochastic
from tests.verification.test_equivalent_point import WESTERN, column, ln_evaluated, reported, table

CAMPBELL = {
    "model": "hybrid",
    "empirical": {"model": "sadigh1997", "site": "rock"},
    "host": {"preset": "campbell2003-west"},
    "target": {"preset": "campbell2003-east"},
}


def test_campbells_ratio_and_relation(command, reference):
    rows = table(reference, "hybrid")
    found = ln_evaluated(command, CAMPBELL, rows)
    assert reported("ratio", found - column(rows, "sadigh1997_g") - column(rows, "east_over_west"))[1] <= 0.02
    assert reported("relation", found - column(rows, "campbell2003_g"))[0] <= 0.20


@pytest.mark.parametrize("host", ["model", "stated kappa", "fitted kappa"])
@pytest.mark.slow
def test_the_vs_kappa_factor_is_that_of_changing_the_site(command, reference, host):
    every = table(reference, "vs-kappa")
    # Here the relation is only the reference's two response spectra, the same at each distance.
    spectra = {(row["period_s"], row["mag"]): row["host_psa_g"] for row in every}
    lines = (f"SA({t}),{mag},{km},{psa},0.6\n" for (t, mag), psa in spectra.items() for km in (9.99, 10.01))
    Path("host.csv").write_text("imt,mag,rrup,median,sigma\n" + "".join(lines))
    entry, keys = {"model": "table", "file": "host.csv"}, {"amplification": "boore2016-760"}
    if host == "model":
        peaks = {"peak_factor": "cartwright-longuet-higgins", "duration_correction": "boore-joyner"}
        entry, keys = WESTERN | peaks, {}
    elif host == "stated kappa":
        keys |= {"kappa_s": 0.035}
    misfits = {}
    for case in dict.fromkeys(
        (row["mag"], row["target_amplification"], row["target_kappa_s"]) for row in every
    ):
        rows = table(reference, "vs-kappa", mag=case[0], target_amplification=case[1], target_kappa_s=case[2])
        target = {"amplification": case[1], "kappa_s": float(case[2])}
        found = ln_evaluated(command, entry | {"vs_kappa": {"host": keys, "target": target}}, rows)
        misfits[case] = found - column(rows, "host_psa_g") - column(rows, "true_factor")
    for case, misfit in misfits.items():
        spread, worst = reported(f"{host}, {case}", misfit)
        assert spread <= 0.06 and worst <= 0.16


@pytest.mark.parametrize("stated", [{"kappa_s": 0.03}, {}])
def test_a_host_that_is_unlike_the_point_source_behind_the_inversion(command, stated):
    """Two corners, another saturation and another duration, known to the adjustment only as a saved table."""
    assert command("gmpe", "derive", "atkinson_silva2000", "-o", "host.nc").status == 0
    target = {"amplification": "boore2015-3000", "kappa_s": 0.006}
    keys = {"host": {"amplification": "campbell2003-west", **stated}, "target": target}
    imts = [PGA, PGV, *(Imt("SA", period) for period in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 3))]
    grid = {"mag": np.array([5.0, 6.2, 7.5])[:, None], "rrup": np.array([3, 10, 30, 60, 100, 180.0])}
    adjusted = stochastic("host.nc", vs_kappa=keys)
    found, true = (
        np.array([motion.ln_median for motion in relation.motions(imts, grid)])
        for relation in (adjusted, stochastic("atkinson_silva2000", **target))
    )
    spread, worst = reported(f"Atkinson and Silva as the host, {stated}", found - true)
    assert spread <= 0.06
    # A fitted kappa carries the error of the assumed path into the factor at 100 Hz, and so draws a warning.
    assert worst <= 0.16 if stated else adjusted.host.model.site.kappa_s == pytest.approx(0.03, abs=0.002)
