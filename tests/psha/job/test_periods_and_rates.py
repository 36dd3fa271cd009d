"""Measures by period or frequency, and annual rates in place of return periods."""

import json

import numpy as np
import pytest

import psha
from tests import jobs, nrml, usgs


def job_with(**hazard):
    return jobs.job() | {"hazard": hazard}


def names(job):
    return [str(imt) for imt in job.request.imts]


def test_periods_and_frequencies_name_their_measures(load):
    assert names(load(job_with(periods_s=[0, 0.2, 1]))) == ["PGA", "SA(0.2)", "SA(1.0)"]
    assert names(load(job_with(frequencies_hz=[0.5, 3, 10]))) == ["SA(2.0)", "SA(0.3333)", "SA(0.1)"]


def test_annual_rates_are_whole_return_periods(load):
    assert load(job_with(periods_s=0, annual_rates=[1e-4, 1e-5])).request.return_periods == (10_000, 100_000)


@pytest.mark.parametrize(
    ("hazard", "words"),
    [
        ({"imts": ["PGA"], "periods_s": [1]}, "imts and periods_s are both given"),
        ({"periods_s": [1, 1.0]}, "listed 2 times"),
        ({"frequencies_hz": [0]}, "hazard.frequencies_hz"),
        ({"periods_s": [-1]}, "hazard.periods_s"),
        ({"imts": "PGA", "annual_rates": [1e-4], "poes": [0.1]}, "annual_rates and poes are both given"),
    ],
)
def test_mistakes_are_named(load, hazard, words):
    with pytest.raises(psha.InputError, match=words):
        load(job_with(**hazard))


@pytest.mark.parametrize("kind", ["openquake", "usgs"])
def test_setting_one_replaces_its_rival_in_another_format(kind):
    changes = {"hazard.frequencies_hz": [1, 5], "hazard.annual_rates": 1e-3}
    if kind == "usgs":
        usgs.write_model()
        job = psha.load("model", changes | {"sites": [{"lon": -80.0, "lat": 35.0, "vs30": 760}]})
    else:
        job = psha.load(nrml.write_job(), changes)
    assert (names(job), job.request.return_periods) == (["SA(1.0)", "SA(0.2)"], (1000,))


def test_a_stored_result_gives_spectra_at_annual_rates(run, command):
    result = run(jobs.job(return_periods=[1000]))
    np.testing.assert_allclose(psha.uhs(result, annual_rates=[1e-3])["uhs_mean"], result["uhs_mean"])
    psha.save(result, "result.nc")
    by_rate, by_years = (
        json.loads(command("uhs", "result.nc", *flag, "--json").out)
        for flag in (("--annual-rates", "1e-3"), ("--return-periods", "1000"))
    )
    assert by_rate == by_years
