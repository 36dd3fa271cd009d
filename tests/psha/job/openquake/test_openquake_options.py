"""OpenQuake's rarer sources, groups and keys, against closed forms, and each once more as converted TOML."""

import math
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from scipy.integrate import quad

import psha
from psha.files.reading import Reading
from psha.job.openquake.other_site_values import other_site_values
from psha.job.relations.hazardlib_sites import OtherSiteValues
from tests import jobs
from tests.nrml import branch_set, fault, incremental, point, translated, truncated, write_job, write_nrml

# Every earthquake within reach exceeds this level, so its curve counts earthquakes.
ANY_MOTION = {"intensity_measure_types_and_levels": '{"PGA": [1e-6]}'}
ONE = incremental(6, 0.1, "0.1")
CLOUD = [[lon, lat, 10 + 100 * (lon - 0.1)] for lon in (0.1, 0.15, 0.2) for lat in (-0.05, 0, 0.05)]


@pytest.fixture
def hazard(command):
    """The result of a job.ini, which its conversion must repeat."""

    def run(*arguments, **keys):
        result = psha.run(psha.load(write_job(*arguments, **keys)))
        assert command("convert", "job.ini", "-o", "job.toml", "--force").status == 0
        np.testing.assert_allclose(psha.run(psha.load("job.toml")).rate_mean, result.rate_mean, rtol=1e-9)
        return result

    return run


def group(*sources, **attributes):
    given = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f'<sourceGroup tectonicRegion="Active"{given}>{"".join(sources)}</sourceGroup>'


def gridded(name, *chances, more=""):
    points = " ".join(str(value) for one in CLOUD for value in one)
    ruptures = "".join(
        f'<griddedRupture probs_occur="{1 - chance} {chance}"><magnitude>6</magnitude><rake>0</rake>'
        '<hypocenter lon="0.15" lat="0" depth="15"/>'
        f"<griddedSurface><gml:posList>{points}</gml:posList></griddedSurface></griddedRupture>"
        for chance in chances
    )
    tag = "nonParametricSeismicSource"
    return f'<{tag} id="{name}" tectonicRegion="Active" {more}>{ruptures}</{tag}>'


def write_hdf5(name, **arrays):
    with netCDF4.Dataset("a.hdf5", "w") as file:
        own = file.createGroup(name)
        for key, values in arrays.items():
            values = np.array(values)
            axes = [own.createDimension(f"{key}{k}", size) for k, size in enumerate(values.shape)]
            own.createVariable(key, str if values.dtype.kind == "U" else values.dtype, axes)[:] = values


def test_mutex_sources_add_their_chances_and_take_branches(hazard):
    sources = point("s:1", truncated(a=5)), point("other", ONE), gridded("s:2", 1.0)
    mutex = group(sources[0], sources[2], src_interdep="mutex", srcs_weights="0.7 0.3", grp_probability=0.5)
    sets = [branch_set("a", "abGRAbsolute", {"5 1": 0.5, "4 1": 0.5}, Sources="s:1")]
    result = hazard([mutex, sources[1]], sets, **ANY_MOTION)
    of_group = np.mean([0.5 * (0.7 * -math.expm1(-rate) + 0.3) for rate in (0.99, 0.099)])
    assert result.source.values.tolist() == ["s", "other"]
    assert result.poe_mean.item() == pytest.approx(1 - (1 - of_group) * math.exp(-0.1))


def test_a_cluster_of_sources_with_mutex_ruptures(hazard):
    sources = gridded("a", 1.0, 0.5, more='rup_weights="0.2 0.8"'), gridded("b", 0.5, more='rup_weights="1"')
    cluster = group(*sources, cluster="true", tom="PoissonTOM", occurrence_rate=0.01, rup_interdep="mutex")
    assert hazard([cluster], **ANY_MOTION).rate_mean.item() == pytest.approx(0.01 * (1 - 0.4 * 0.5))


def test_a_cluster_of_floating_ruptures_is_refused():
    with pytest.raises(psha.InputError, match='every rupture of "f" happen at once'):
        translated([group(fault(), cluster="true", tom="PoissonTOM", occurrence_rate=0.01)])


def test_negative_binomial_counts(hazard):
    source = point(mfd=incremental(6, 1, "0.5 0.2"))
    source = source.replace("<pointSource", '<pointSource tom="NegativeBinomialTOM" mu="1" alpha="2"')
    assert hazard([source], **ANY_MOTION).poe_mean.item() == pytest.approx(1 - (2 * 1.4) ** -0.5)


def test_ruptures_in_hdf5_are_those_in_the_xml(hazard):
    expected = hazard([gridded("n", 0.25)]).rate_mean
    arrays = {"magnitude": [6.0], "rake": [0.0], "probs_occur": [[0.75, 0.25]], "slice": [[0, 9]]}
    write_hdf5("n", hypocenter=np.float32([[0.15, 0, 15]]), mesh3d=np.float32(CLOUD), **arrays)
    np.testing.assert_allclose(hazard([gridded("n")]).rate_mean, expected, rtol=1e-6)
    with pytest.raises(psha.InputError, match='not a file with the ruptures of "m"'):
        translated([gridded("m")])


@pytest.mark.parametrize("infers", [False, True])
def test_a_multi_fault_source_breaks_the_sections_of_another_file(hazard, infers):
    def profile(lat):
        line = f"<gml:LineString><gml:posList>0.1 {lat} 0 0.15 {lat} 10</gml:posList></gml:LineString>"
        return f"<profile>{line}</profile>"

    sections = (
        f'<section id="{k}"><kiteSurface>{profile(lat)}{profile(lat + 0.2)}</kiteSurface></section>'
        for k, lat in enumerate((0.8, 1.0))
    )
    write_nrml("sections.xml", "geometryModel", *sections)
    chances = [[0.9, 0.1], [0.8, 0.2], [0.7, 0.3]]
    write_hdf5("m", mag=[6.0, 6.0, 7.0], rake=[0.0] * 3, probs_occur=chances, rupture_idxs=["0", "1", "0 1"])
    source = '<multiFaultSource id="m" tectonicRegion="Active"/>'
    result = hazard([source], models={"a.xml sections.xml": 1}, infer_occur_rates=infers, **ANY_MOTION)
    # The second section alone is beyond the limit of 100 km.
    assert result.poe_mean.item() == pytest.approx(1 - 0.9 * 0.7)
    with pytest.raises(psha.InputError, match="no section has the id 0"):
        translated([source])


def test_a_kite_fault_is_a_floating_one_and_says_what_openquake_would_drop(hazard):
    small = truncated(m_max=6.5)
    kite = fault(mfd=small).replace("simpleFaultSource", "kiteFaultSource")
    np.testing.assert_array_equal(hazard([kite]).rate_mean, hazard([fault(mfd=small)]).rate_mean)
    job = psha.load(write_job([fault().replace("simpleFaultSource", "kiteFaultSource")]))
    assert any("M 6.75 does not fit on the fault" in text for text in job.warnings)


@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        ({"minimum_magnitude": 6}, 0.0009),
        ({"minimum_magnitude": '{"Active": 6.5, "Other": 5}'}, 10**-3.5 - 1e-4),
        ({"maximum_distance": "[(5, 0), (7, 50)]"}, 0.0009),
        ({"maximum_distance": '{"default": [(5.5, 100), (6.5, 100)]}'}, 10**-2.5 - 10**-3.5),
    ],
)
def test_limits_by_magnitude_keep_these_earthquakes(hazard, keys, rate):
    """The point is 23.6 km away."""
    assert hazard(**keys, **ANY_MOTION).rate_mean.item() == pytest.approx(rate)


def test_source_id_and_discard_trts_leave_sources_out():
    sources = [point("a1"), point("a2", region="Volcanic"), point("b1")]
    sets = [branch_set("x", "bGRRelative", {0.1: 1}, Sources="b1")]
    document = translated(sources, sets, source_id="a", discard_trts="Volcanic, Deep")
    assert [source["name"] for source in document["sources"]] == ["a1"]


def test_reqv_leaves_point_ruptures_and_says_so():
    sources = [point(name, scaling="WC1994") for name in "ab"]
    job = psha.load(write_job(sources, active="lookup.hdf5", reqv_ignore_sources="b"))
    assert [source["rupture"] for source in job.document["sources"]] == ["point", "finite"]
    assert any("tables of equivalent distances are not read" in text for text in job.warnings)


def test_keys_that_only_add_an_output_change_nothing():
    assert translated(postproc_func="median_spectrum.main", postproc_args="{}") == translated()


def test_override_vs30_copies_the_open_sites(hazard):
    Path("model.csv").write_text("lon,lat,vs30\n0,0,400\n0.1,0,-999\n")
    hazard(sites=None, site_model_file="model.csv", override_vs30="500 760")
    sites = psha.load("job.ini").document["sites"]
    assert [(site["lon"], site["vs30"]) for site in sites] == [(0, 400), (0.1, 500), (0.1, 760)]
    # The usual Californian depths at 760 m/s.
    assert (sites[2]["z1pt0_m"], sites[2]["z2pt5_km"]) == pytest.approx((41.3, 0.607), rel=0.002)


def test_amplification_scales_each_sites_curve_by_its_code(hazard):
    Path("model.csv").write_text("lon,lat,vs30,ampcode\n0,0,800,A\n0.4,0,800,B\n")
    rows = "A,0,2,0\nA,1,2,0\nB,0,1,0\nB,1,1,0\n"
    Path("soil.csv").write_text(f'#,,,"vs30_ref=800"\nampcode,level,PGA,sigma_PGA\n{rows}')
    sites = {"sites": None, "site_model_file": "model.csv"}
    rock = hazard(intensity_measure_types_and_levels='{"PGA": [0.05, 0.1]}', **sites).rate_mean.values
    soil = hazard(amplification_csv="soil.csv", soil_intensities=0.1, **sites).rate_mean.values
    assert soil.ravel() == pytest.approx([rock[0, 0, 0], rock[1, 0, 1]], rel=0.005)

    Path("soil.csv").write_text("ampcode,from_mag,level,PGA\nA,5,0.1,2\nA,6,0.1,3\n")
    with pytest.raises(psha.InputError, match="the median of PGA differs by from_mag"):
        translated(amplification_csv="soil.csv")


def test_the_upper_part_of_an_alternative_characteristic_law_has_its_share_of_the_moment():
    shape = 'minMag="5" maxMag="7.5" bGR="0.8" bAC="0.3" deltaMagAC="1"'
    mfd = f'<alternativeCharacteristicMFD {shape} gamma="0.9" totalRate="2"/>'

    def rates(law, *sets):
        return np.array(
            translated([point(mfd=law)], sets, width_of_mfd_bin=0.01)["sources"][0]["recurrence"]["rates"]
        )

    found, moments = rates(mfd), 10 ** (1.5 * np.arange(5.005, 7.5, 0.01))
    below = quad(lambda m: found[0] / 0.01 * 10 ** (1.5 * m - 0.8 * (m - 5.005)), -20, 5)[0]
    assert found.sum() == pytest.approx(2)
    # As in OpenQuake, an end that lies midway between two edges goes to the upper one.
    tied = translated([point(mfd=mfd.replace('"7.5"', '"8.5"'))], width_of_mfd_bin=0.2)
    assert len(tied["sources"][0]["recurrence"]["rates"]) == 18
    assert found[150:] @ moments[150:] / (found @ moments + below) == pytest.approx(0.9, rel=1e-4)
    assert rates(mfd, branch_set("b", "bACRelative", {0.2: 1})) @ moments == pytest.approx(
        found @ moments, rel=1e-4
    )
    stated = f'refMagGR="6" rateRefGR="{found[100:150].sum()}" refMagAC="7" rateRefAC="{found[200:].sum()}"'
    assert rates(f"<alternativeCharacteristicMFD {shape} {stated}/>") == pytest.approx(found)


def test_m_max_is_recomputed_from_the_faults_area():
    """Wells and Coppersmith (1994) give M 3.98 + 1.02 log10(1000), with a sigma of 0.23."""
    sets = [branch_set("x", "recomputeMmax", {0: 0.5, 1: 0.5})]
    law = translated([fault()], sets, width_of_mfd_bin=0.01)["sources"][0]["recurrence"]
    assert law["m_max"]["branches"] == [7.04, 7.27]


def test_a_site_takes_the_nearest_of_the_values_that_only_openquake_reads():
    Path("model.csv").write_text("lon,lat,vs30,siteclass\n0,0,400,C\n1,0,400,D\n")
    keys = {"site_model_file": "model.csv", "reference_depth_to_1pt4km_per_sec": "50"}
    found = OtherSiteValues(other_site_values(keys, Reading("job.ini"))).at(np.array([0.9, 0.2]), np.zeros(2))
    assert (found["siteclass"].tolist(), found["z1pt4"]) == ([b"D", b"C"], 50)


def test_ruptures_float_on_a_level_fault(run):
    edges = [[[lon, 0, 9], [lon, 0.3, 9]] for lon in (0, 0.2)]
    result = run(jobs.job([jobs.fault(surface={"edges": edges})], levels=[1e-6]))
    assert result.rate_mean.item() == pytest.approx(0.02)
