import math
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from scipy.optimize import brentq
from scipy.stats import norm

import psha
from gmpe.imt import Imt
from gmpe.published.silva2003 import Silva2003
from psha.hazard.controlling import controlling_earthquakes
from psha.job.profiles.controlling import controlling_overrides
from tests.jobs import KM_PER_DEGREE, branches, job, point, single

IMTS = ["PGA", "SA(0.1)", "SA(0.2)", "SA(0.4)", "SA(1.0)"]
SITE = {"name": "plant", "lon": 0.0, "lat": 0.0, "vs30": 2800}
LAYERS = [{"thickness_m": 25, "vs_m_s": 350, "unit_weight_kn_m3": 19}, {"vs_m_s": 2800}]
# Magnitude, epicentral distance in km and annual rate. Both are 8 km deep.
NEAR, FAR = (5.5, 15.0, 0.002), (7.5, 180.0, 0.002)


def plant(events=(NEAR, FAR), **site):
    sources = [
        point(name=f"spot {k}", lon=km / KM_PER_DEGREE, recurrence=single(magnitude, rate))
        for k, (magnitude, km, rate) in enumerate(events)
    ]
    return job(
        sources, [{"model": "silva2003"}], [SITE | site], imts=IMTS, return_periods=[1e4, 1e5], audit=False
    )


def closed_shares(events, period_s, target):
    magnitudes, distances_km, rates = np.transpose(events)
    motion = Silva2003().evaluate(Imt("SA", period_s), {"mag": magnitudes, "rjb": distances_km})
    ln_level = brentq(lambda x: rates @ norm.sf(motion.z(x)) - target, -12, 5)
    return rates * norm.sf(motion.z(ln_level)) / target


@pytest.mark.parametrize("far_rate", [0.002, 2e-5])
def test_two_earthquakes_give_the_closed_form_whatever_the_soil(load, far_rate):
    events = NEAR, (*FAR[:2], far_rate)
    soil = {"imt": IMTS * 2, "rock": [0.01] * 5 + [1] * 5, "median": [3] * 5 + [1] * 5, "sigma": [0.3] * 10}
    loaded = load(plant(events, amplification=soil))
    found = controlling_earthquakes(loaded.model, loaded.sites, loaded.request)
    magnitudes, distances_km, _ = np.transpose(events)
    for (k, rate), (band, periods_s) in (
        (a, b) for a in enumerate([1e-4, 1e-5, 1e-6]) for b in enumerate([(0.1, 0.2), (0.4, 1.0)])
    ):
        shares = np.mean([closed_shares(events, period_s, rate) for period_s in periods_s], axis=0)
        assert found.distant_share[0, k, band] == pytest.approx(shares[1], abs=0.002)
        shares = np.array([0, 1]) if band and shares[1] > 0.05 else shares
        assert found.magnitude[0, k, band] == pytest.approx(shares @ magnitudes, abs=0.005)
        expected_km = math.exp(shares @ np.log(np.hypot(distances_km, 8)))
        assert found.distance_km[0, k, band] == pytest.approx(expected_km, rel=0.01)


def response(control, imts=IMTS, **keys):
    Path("p.toml").write_text(tomli_w.dumps({"layers": LAYERS, "control": control, **keys}), encoding="utf-8")
    return psha.site_response("p.toml", imts=imts)


def test_each_stated_earthquake_gives_the_amplification_of_its_own_band():
    high, low = {"magnitude": 5.5, "distance_km": 15}, {"magnitude": 7.5, "distance_km": 180}
    levels, imts = {"pga_g": [0.05, 0.3]}, [*IMTS, f"SA({math.sqrt(0.08):.6f})"]
    both = response(levels | {"earthquakes": {"high_frequency": high, "low_frequency": low}}, imts)["median"]
    alone = [response(levels | one, imts)["median"].values for one in (high, low)]
    np.testing.assert_allclose(
        both, [*alone[0][:3], *alone[1][3:5], np.sqrt(alone[0] * alone[1])[5]], rtol=1e-5
    )


def test_the_median_amplification_keeps_to_its_floor():
    free, held = (response({"pga_g": [0.01, 3]}, minimum_amplification=floor)["median"] for floor in (0, 0.9))
    assert free.min() < 0.8
    np.testing.assert_allclose(held, np.maximum(free, 0.9))


def test_the_soil_is_shaken_by_each_controlling_earthquake_at_the_level_of_the_rock_uhs(run, load):
    rock = run(plant()).level_mean.sel(return_period=1e4).squeeze("site")
    document = plant(profile={"layers": LAYERS, "control": {"earthquakes": "controlling"}})
    loaded = load(document)
    found = controlling_earthquakes(loaded.model, loaded.sites, loaded.request)
    (soil,) = loaded.model.conditions.values[0].soils.kinds
    for k, (band, imts) in enumerate([(IMTS[1:3], IMTS[:3]), (IMTS[3:], IMTS[3:])]):
        event = {
            "magnitude": float(found.magnitude[0, 0, k]),
            "distance_km": float(found.distance_km[0, 0, k]),
        }
        unit = response(event | {"pga_g": 1.0}).rock.sel(imt=band).mean().item()
        alone = response(event | {"pga_g": rock.sel(imt=band).mean().item() / unit})["median"].squeeze(
            "level"
        )
        gains = [
            soil.amplification[Imt.parse(imt)].at(np.log(rock.sel(imt=imt).item())).ln_median for imt in imts
        ]
        np.testing.assert_allclose(np.exp(gains), alone.sel(imt=imts), rtol=0.003)
    assert any("low-frequency control motion is M 7.50 at 180 km" in note for note in loaded.notes)


def test_controlling_earthquakes_need_their_frequencies_and_a_job(load):
    control = {"earthquakes": "controlling"}
    with pytest.raises(psha.InputError, match=r"Add SA\(0.2\)"):
        load(plant(profile={"layers": LAYERS, "control": control}), {"hazard.imts": ["PGA", "SA(1.0)"]})
    with pytest.raises(psha.InputError, match="come from a job's hazard"):
        response(control)
    with pytest.raises(psha.InputError, match="high_frequency and low_frequency"):
        response({"earthquakes": "yes"})


def test_a_code_can_ask_every_profile_for_its_controlling_earthquakes(load):
    Path("p.toml").write_text(tomli_w.dumps({"layers": LAYERS, "method": "linear"}), encoding="utf-8")
    loaded = load(plant(profile=branches(["p.toml", {"file": "p.toml", "vs_factor": 2}], [0.5, 0.5])))
    (site,) = controlling_overrides(loaded)["sites"]
    assert [one["control"] for one in site["profile"]["branches"]] == [{"earthquakes": "controlling"}] * 2


def test_a_constant_amplification_scales_the_conditional_spectrum(run):
    factors = np.array([1.5, 2, 3, 2.5, 1.2])
    soil = {"imt": IMTS, "rock": [0.1] * 5, "median": factors.tolist(), "sigma": [0] * 5}
    rock, surface = (run(plant(**site) | {"disaggregation": {}}) for site in ({}, {"amplification": soil}))
    np.testing.assert_allclose(surface.cms, rock.cms * factors, rtol=2e-3)
    np.testing.assert_allclose(surface.cms_covariance, rock.cms_covariance, atol=2e-3)
