"""Rates that are not worked out here were printed by OpenQuake 3.26.2."""

import numpy as np
import pytest

import psha
from tests.nrml import fault, incremental, multi_point, point, translated, truncated, write_job

YOUNGS = '<YoungsCoppersmithMFD minMag="5" bValue="0.9" binWidth="{}" characteristicMag="{}" {}/>'
RATE = 'characteristicRate="0.001"'


def curves(sources, **keys):
    return psha.run(psha.load(write_job(sources, **keys))).rate_mean.values


@pytest.mark.parametrize(
    ("mfd", "first", "rates"),
    [
        (
            YOUNGS.format(0.25, 6.5, RATE),
            5.125,
            [6.5511298e-4, 3.90226e-4, 2.3244286e-4, 1.3845741e-4, 8.2473837e-5, 5e-4, 5e-4],
        ),
        (
            YOUNGS.format(0.25, 6.5, 'totalMomentRate="1e16"'),
            5.125,
            [
                8.6105194e-4,
                5.1289605e-4,
                3.0551276e-4,
                1.8198238e-4,
                1.0840002e-4,
                6.5717821e-4,
                6.5717821e-4,
            ],
        ),
        (
            '<taperedGutenbergRichterMFD aValue="3" bValue="0.9" minMag="5" maxMag="7.5" cornerMag="6.8"/>',
            5.25,
            [2.0466012e-2, 7.3577625e-3, 2.7470853e-3, 9.223137e-4, 6.8064381e-5],
        ),
    ],
)
def test_laws_have_openquakes_bins(mfd, first, rates):
    recurrence = translated([point(mfd=mfd)])["sources"][0]["recurrence"]
    assert recurrence["first_magnitude"] == first
    assert recurrence["rates"] == pytest.approx(rates, rel=1e-7)


@pytest.mark.parametrize(
    ("magnitude", "total"),
    [(6.5, 2.51067206e-3), (6.8, 3.90743583e-3), (7.0, 5.45683759e-3), (7.3, 9.39345277e-3)],
)
def test_a_bin_on_the_edge_of_the_characteristic_box_falls_on_openquakes_side(magnitude, total):
    recurrence = translated([point(mfd=YOUNGS.format(0.1, magnitude, RATE))])["sources"][0]["recurrence"]
    assert sum(recurrence["rates"]) == pytest.approx(total, rel=1e-8)


def test_a_rate_from_slip():
    mfd = '<truncGutenbergRichterMFD bValue="0.9" minMag="5" maxMag="7" slipRate="2" rigidity="30"/>'
    a = translated([fault(mfd=mfd)])["sources"][0]["recurrence"]["a"]
    assert 10 ** (a - 0.9 * 5) - 10 ** (a - 0.9 * 5.5) == pytest.approx(0.040902054, rel=1e-6)


def test_an_end_halfway_between_bins_is_rounded_up():
    recurrence = translated([point(mfd=truncated(m_min=4.25, m_max=6.25))])["sources"][0]["recurrence"]
    assert (recurrence["m_min"], recurrence["m_max"]) == (4.5, 6.5)


@pytest.mark.parametrize(
    ("text", "scaling"),
    [("CScalingMSR.C = 3.9", {"c": 3.9}), ("[CScalingMSR]\n  C = 4", {"c": 4}), ("CEUS2011", {"c": 4.366})],
)
def test_scaling_with_a_constant(text, scaling):
    assert translated([point(scaling=text)])["sources"][0]["scaling"] == scaling


def arbitrary(magnitudes, rates):
    return (
        f"<arbitraryMFD><magnitudes>{magnitudes}</magnitudes><occurRates>{rates}</occurRates></arbitraryMFD>"
    )


@pytest.mark.parametrize(
    ("kind", "columns", "first", "second"),
    [
        (
            "truncGutenbergRichterMFD",
            {"a_val": "3 2.5", "b_val": 1, "min_mag": 5, "max_mag": 7},
            truncated(3),
            truncated(2.5),
        ),
        (
            "truncGutenbergRichterMFD",
            {"a_val": 3, "b_val": "1 0.8", "min_mag": 5, "max_mag": "7 6.4"},
            truncated(3),
            truncated(3, 0.8, 5, 6.4),
        ),
        (
            "incrementalMFD",
            {
                "min_mag": "5 5.2",
                "bin_width": "1 0.5",
                "occurRates": "0.3 0.1 0.2 0.05 0.01",
                "lengths": "2 3",
            },
            incremental(5, 1, "0.3 0.1"),
            incremental(5.2, 0.5, "0.2 0.05 0.01"),
        ),
        (
            "arbitraryMFD",
            {"magnitudes": "5 6.1 6.1 7", "occurRates": "0.3 0.1 0.2 0.05", "lengths": 2},
            arbitrary("5 6.1", "0.3 0.1"),
            arbitrary("6.1 7", "0.2 0.05"),
        ),
    ],
)
def test_a_multi_point_source_is_its_points(kind, columns, first, second):
    apart = curves([point("1", first, 0.1), point("2", second, 0.3)])
    np.testing.assert_allclose(curves([multi_point(kind, **columns)]), apart, rtol=2e-3)


@pytest.mark.parametrize(
    "mfd",
    [lambda i: truncated(2 + i / 30, m_max=6.5 + i % 2), lambda i: incremental(5, 1, "0.01 " * (1 + i % 3))],
)
def test_many_point_sources_become_one_grid(mfd, monkeypatch):
    sources = [point(str(i), mfd(i), i / 50) for i in range(30)] + [point("other", region="Stable")]
    assert [entry["name"] for entry in translated(sources)["sources"]] == ["0+29", "other"]
    merged = curves(sources)
    monkeypatch.setattr("psha.job.openquake.entries.FEWEST_MERGED", 100)
    assert len(translated(sources)["sources"]) == 31
    np.testing.assert_allclose(merged, curves(sources), rtol=2e-3)


def test_source_nodes_chooses_among_the_sources():
    document = translated([point(), fault()], source_nodes="simpleFaultSource")
    assert [entry["name"] for entry in document["sources"]] == ["f"]


def test_each_region_has_its_distance_limit():
    near, far = point("near", lon=0.5), point("far", lon=0.6, region="Stable")
    limited = curves([near, far], maximum_distance='{"Active": 30, "Slab": 5, "default": 100}')
    np.testing.assert_allclose(limited, curves([far]), rtol=1e-3)
    assert limited.max() > 0


LISTED = """<nonParametricSeismicSource id="n" tectonicRegion="Active"><{0} probs_occur="0.9 0.1">
<magnitude>6</magnitude><rake>0</rake><hypocenter lon="0" lat="0" depth="5"/>
{1}</{0}></nonParametricSeismicSource>"""


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (point(scaling="Hanks2002"), "Hanks2002 is not supported"),
        (point(scaling="CScalingMSR.D = 4"), "CScalingMSR.C = 4.2"),
        (point(mfd=truncated(m_max=5.1)), "must span a bin"),
        (point(mfd=truncated(b=-1)), "b is -1"),
        (point(mfd=truncated(a=400)), "400"),
        (point(mfd=truncated().replace("/>", ' slipRate="1" rigidity="30"/>')), "only a fault"),
        (point(mfd="<alternativeCharacteristicMFD/>"), "alternativeCharacteristicMFD"),
        (point(mfd=YOUNGS.format(0.1, 5.1, RATE)), "minMag below the box"),
        (point().replace('depth="8"', 'depth="8" strikeFrac="0.6"'), "strikeFrac"),
        (point().replace("<pointSource", '<pointSource tom="FatedTOM"'), "FatedTOM"),
        (f'<sourceGroup tectonicRegion="Stable">{point()}</sourceGroup>', 'its group is in "Stable"'),
        (f'<sourceGroup grp_probability="0.5">{point()}</sourceGroup>', "grp_probability"),
        (fault().replace("<rake>", "<hypoList/><rake>"), "hypoList"),
        (fault().replace("simpleFaultSource", "UCERFSource"), "UCERFSource"),
        (fault().replace("WC1994", "PointMSR"), "PointMSR is not supported here"),
        (fault().replace(" 0.4496608", ""), "3 numbers"),
        (multi_point("YoungsCoppersmithMFD"), 'kind="YoungsCoppersmithMFD"'),
        (multi_point("arbitraryMFD", magnitudes="5 6", occurRates="1 1", lengths="1 2"), "sum to 3, for 2"),
        (
            multi_point("incrementalMFD", min_mag="5 5 5", occurRates="1 1", lengths=1),
            "3 numbers for 2 points",
        ),
        (LISTED.format("griddedRupture", "<meshSurface/>"), "meshSurface"),
        (LISTED.format("singlePlaneRupture", ""), "has no surface"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(source, words):
    with pytest.raises(psha.InputError) as error:
        psha.load(write_job([source]))
    assert words in str(error.value)
