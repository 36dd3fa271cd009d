from pathlib import Path

import numpy as np
import pytest

import psha
from tests.jobs import area, job, point

INI = """
[general]
calculation_mode = classical
sites = 0 0, 0.3 0.1
reference_vs30_value = 800
width_of_mfd_bin = 0.2
area_source_discretization = 5
mean_hazard_curves = true
[calculation]
source_model_logic_tree_file = sources.xml
gsim_logic_tree_file = relations.xml
investigation_time = 50
intensity_measure_types_and_levels = {"PGA": logscale(0.01, 1, 3),
    "SA(1.0)": [0.05]}
truncation_level = 3
maximum_distance = 100
quantile_hazard_curves = 0.5
poes = 0.1, 0.02
mean_hazard_curves = true
"""
REST = """<magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="45" rake="90"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>"""
AREA = f"""<sourceModel><areaSource id="1" tectonicRegion="Active"><areaGeometry><gml:Polygon><gml:exterior>
<gml:LinearRing><gml:posList>-0.4 -0.3 0.5 -0.3 0.5 0.4 -0.4 0.4</gml:posList></gml:LinearRing>
</gml:exterior></gml:Polygon></areaGeometry>{REST}
<truncGutenbergRichterMFD aValue="3" bValue="0.9" minMag="5" maxMag="6.95"/></areaSource></sourceModel>"""
POINT = f"""<sourceModel><sourceGroup tectonicRegion="Active"><pointSource id="1"><pointGeometry>
<gml:Point><gml:pos>0.2 0</gml:pos></gml:Point></pointGeometry>{REST}
<incrementalMFD minMag="5.5" binWidth="1"><occurRates>0.1 0.01</occurRates></incrementalMFD>
</pointSource></sourceGroup></sourceModel>"""


def branch_set(attributes, *choices):
    branches = "".join(
        f'<logicTreeBranch branchID="b{i}"><uncertaintyModel>{model}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for i, (model, weight) in enumerate(choices)
    )
    return f"<logicTreeBranchSet {attributes}>{branches}</logicTreeBranchSet>"


@pytest.fixture(autouse=True)
def _files(_scratch):
    models = branch_set('uncertaintyType="sourceModel"', ("area.xml", 0.7), ("point.xml", 0.3))
    relations = "".join(
        branch_set(f'uncertaintyType="gmpeModel" applyToTectonicRegionType="{region}"', (name, 1))
        for region, name in (("Active", "SadighEtAl1997"), ("Slab", "Unknown2020"))
    )
    files = {
        "area": AREA,
        "point": POINT,
        "sources": f"<logicTree>{models}</logicTree>",
        "relations": f"<logicTree>{relations}</logicTree>",
    }
    for name, body in files.items():
        Path(f"{name}.xml").write_text(
            '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" '
            f'xmlns:gml="http://www.opengis.net/gml">{body}</nrml>'
        )
    Path("job.ini").write_text(INI)


def test_a_job_ini_is_the_same_job_as_its_toml(run):
    binned = {"type": "gutenberg-richter", "a": 3, "b": 0.9, "m_min": 5, "m_max": 7, "bin_width": 0.2}
    listed = {"type": "incremental", "magnitudes": [5.5, 6.5], "rates": [0.1, 0.01]}
    document = job(
        [area(recurrence=binned, rake=90), point(recurrence=listed, rake=90)],
        sites=[{"lon": 0, "lat": 0}, {"lon": 0.3, "lat": 0.1}],
        source_models=[{"weight": 0.7, "sources": ["zone"]}, {"weight": 0.3, "sources": ["spot"]}],
        imts=["PGA", "SA(1)"],
        levels={"PGA": [0.01, 0.1, 1], "SA(1)": [0.05]},
        reference_vs30=800,
        investigation_time=50,
        truncation=3,
        max_distance_km=100,
        quantiles=[0.5],
        quantile_method="interpolated",
    )
    found, expected = psha.run(psha.load("job.ini")), run(document, {"hazard.poes": [0.1, 0.02]})
    for name in ("poe_mean", "poe_quantile", "uhs_mean"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-9)
    assert found.source.values.tolist() == ["b0:1", "b1:1"]
    assert all(word in found.attrs["notes"] for word in ("area_source_discretization", "Slab", "rounded"))


def test_spaces_pasted_from_a_web_page():
    expected = psha.run(psha.load("job.ini"))
    Path("job.ini").write_text(INI.replace(" ", "\N{NO-BREAK SPACE}"), encoding="utf-8")
    np.testing.assert_array_equal(psha.run(psha.load("job.ini")).poe_mean, expected.poe_mean)


def test_the_same_keys_apply_to_it():
    loaded = psha.load("job.ini", {"hazard.return_periods": [100], "sources.b0:1.recurrence.b": 1.0})
    assert loaded.request.return_periods == (100,)
    assert loaded.model.sources[0].variants.values[0].total_rate == pytest.approx(1e-2 - 1e-4)


def test_a_disaggregation_has_openquakes_bins():
    keys = "mag_bin_width = 0.5\ndistance_bin_width = 40\nnum_epsilon_bins = 2\nepsilon_star = true"
    Path("job.ini").write_text(INI.replace("= classical", f"= disaggregation\n{keys}"))
    document = psha.load("job.ini").document
    assert document["hazard"]["poes"] == [0.1, 0.02]
    assert document["disaggregation"] == {
        "magnitude_edges": [5, 5.5, 6, 6.5, 7],
        "distance_edges_km": [0, 40, 80, 120],
        "epsilon_edges": [-3, 0, 3],
        "epsilon": "star",
    }


def test_a_mean_of_rates_draws_a_warning():
    Path("job.ini").write_text(f"{INI}use_rates = true")
    assert "That is rate_mean" in psha.load("job.ini").warnings[0]


def test_a_key_that_openquake_would_ignore_draws_a_warning():
    Path("job.ini").write_text(f"{INI}minimun_magnitude = 5")
    assert "Did you mean minimum_magnitude?" in psha.load("job.ini").warnings[0]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("job.ini", "= classical", "= event_based", "calculation_mode: event_based"),
        ("job.ini", "[calculation]", "site_labels = {'A': 1}", "site_labels"),
        ("job.ini", "[calculation]", "site_model_file = model.csv", "site_model_file"),
        ("job.ini", "[calculation]", "truncation_level = 2", "given twice"),
        ("job.ini", "distance = 100", "distance = {'Other': 100}", "no limit for Active"),
        ("job.ini", "distance = 100", "distance = [(5, 50)]", "a limit by magnitude needs two"),
        ("job.ini", "= classical", "= disaggregation\npoes_disagg = 0.5", "differ from poes"),
        ("job.ini", "= classical", "= disaggregation\nmag_bin_width = 0.001", "Widen them"),
        ("job.ini", "= classical", "= disaggregation\ndisagg_bin_edges = {'r': [1]}", "r is not an axis"),
        ("job.ini", "logscale(0.01, 1, 3)", "print(1)", "cannot be read"),
        ("job.ini", "[general]", "", "INI syntax"),
        ("area.xml", "PointMSR", "WC1994", 'areaSource "1": <areaGeometry> has 0 <upperSeismoDepth>'),
        ("area.xml", "areaSource", "multiFaultSource", "multiFaultSource"),
        ("area.xml", "</gml:exterior>", "</gml:exterior><gml:interior/>", "interior"),
        ("area.xml", 'bValue="0.9"', 'bValue="high"', "`high` is not a number"),
        ("area.xml", "</areaSource>", "", "line"),
        ("area.xml", "<nrml", '<!DOCTYPE nrml [<!ENTITY a "b">]><nrml', "entities"),
        ("point.xml", "sourceModel", "exposureModel", "the file holds <exposureModel>"),
        ("point.xml", "<sourceGroup", '<sourceGroup src_interdep="mutex"', "srcs_weights"),
        ("sources.xml", "0.3<", "0.2<", "sum to 0.9"),
        ("relations.xml", "SadighEtAl1997", "Nobody1999", "Nobody1999 is not supported"),
        ("relations.xml", "SadighEtAl1997", "[SadighEtAl1997]\nscale = 2", "scale"),
        ("relations.xml", '"Active"', '"Stable"', "no branch set applies to Active"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(file, old, new, words):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    with pytest.raises(psha.InputError) as error:
        psha.load("job.ini")
    assert words in str(error.value)
