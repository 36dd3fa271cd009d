"""Where OpenQuake reads a job.ini in its own way, we give its answer or a warning."""

from pathlib import Path

import numpy as np
import pytest

import psha
from tests.jobs import rows_of
from tests.nrml import branch_set, fault, multi_point, point, truncated, write_job, write_nrml

ONE_RUPTURE = "<arbitraryMFD><occurRates>0.01</occurRates><magnitudes>7</magnitudes></arbitraryMFD>"


def plane(south, north, top=0, bottom=14, east=0.0, ahead=0.0):
    corners = {
        "topLeft": (0, south, top),
        "topRight": (0, north, top),
        "bottomLeft": (east, south + ahead, bottom),
        "bottomRight": (east, north + ahead, bottom),
    }
    body = "".join(f'<{tag} lon="{x}" lat="{y}" depth="{z}"/>' for tag, (x, y, z) in corners.items())
    return f"<planarSurface>{body}</planarSurface>"


def characteristic(*planes):
    body = f"{ONE_RUPTURE}<rake>0</rake><surface>{''.join(planes)}</surface>"
    return f'<characteristicFaultSource id="c" tectonicRegion="Active">{body}</characteristicFaultSource>'


def test_the_hypocentre_of_several_planes_is_in_the_central_one():
    source = characteristic(plane(-0.6, -0.25, bottom=20), plane(-0.25, 0), plane(0, 0.3))
    layout = psha.load(write_job([source])).model.sources[0].variants.values[0].rupture_set
    assert layout.hypocentre == pytest.approx((0, -0.125, 7), abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "mesh_km"),
    [
        ({}, 5),
        ({"rupture_mesh_spacing": 2}, 2),
        ({"rupture_mesh_spacing": 2, "complex_fault_mesh_spacing": 10}, 10),
    ],
)
def test_the_jobs_mesh_places_ruptures_on_a_complex_fault(keys, mesh_km):
    edges = "".join(
        f"<{tag}><gml:LineString><gml:posList>{points}</gml:posList></gml:LineString></{tag}>"
        for tag, points in (("faultTopEdge", "0 0 5 0 1 5"), ("faultBottomEdge", "0.4 0 30 0.6 1 40"))
    )
    source = fault().replace("simpleFault", "complexFault")
    source = source[: source.index("<gml:")] + edges + source[source.index("</complexFaultGeometry") :]
    loaded = psha.load(write_job([source], **keys))
    assert loaded.model.sources[0].variants.values[0].rupture_set.mesh_km == mesh_km
    assert "complex_fault_mesh_spacing" not in "".join(loaded.notes)


def test_the_reference_values_win_over_sites_csv_with_a_warning():
    Path("sites.csv").write_text("lon,lat,vs30,z1pt0,backarc\n0,0,300,400,1\n")
    keys = {"sites": None, "reference_depth_to_1pt0km_per_sec": 40}
    found = {}
    for key in ("sites_csv", "site_model_file"):
        loaded = psha.load(write_job(**keys, **{key: "sites.csv"}))
        values = loaded.model.conditions.values[0].site_values
        is_warned = any(
            "reference_vs30_value" in text and "site_model_file" in text for text in loaded.warnings
        )
        found[key] = [values[name].item() for name in ("vs30", "z1pt0", "backarc")], is_warned
    assert found == {"sites_csv": ([800, 40, 0], True), "site_model_file": ([300, 400, 1], False)}


def test_magnitudes_are_on_the_scale_of_an_mblg_relation(command):
    write_job(gsim="SilvaEtAl2002MblgAB1987NSHMP2008")
    assert command("convert", "job.ini", "-o", "job.toml").status == 0
    stated = psha.run(psha.load("job.toml", {"sources.p.magnitude_scale": "MN"}))
    np.testing.assert_array_equal(psha.run(psha.load("job.ini")).rate_mean, stated.rate_mean)


BENT = fault().replace("0.1 0 0.1 0.4496608", "0.1 0 0.1 0.2 0.2 0.4").replace("<dip>90", "<dip>45")
GRID = multi_point("truncGutenbergRichterMFD", a_val="3 3", b_val="1 1", min_mag="5", max_mag="7")
SETS = [branch_set(name, "bGRRelative", {"0.1": 0.5, "-0.1": 0.5}) for name in "xy"]
ON_SECOND = branch_set("z", "bGRRelative", {"0.1": 0.5, "-0.1": 0.5}, Branches="m2")


def measures(imt):
    return {"intensity_measure_types_and_levels": f'{{"{imt}": [0.1]}}'}


@pytest.mark.parametrize(
    ("sources", "keys", "words"),
    [
        (None, {"reference_backarc": "true"}, "has no such key"),
        (None, {"collapse_gsim_logic_tree": "g", "quantiles": "0.16"}, "before it takes quantiles"),
        ([point(mfd=truncated(m_max=9))], {}, "holds the magnitude at 8.5"),
        (None, {"gsim": "AbrahamsonEtAl2014RegJPN", "reference_vs30_value": 120}, "Japanese site term"),
        (None, {"gsim": "SabettaPugliese1996", **measures("PGV")}, "divides PGV by 981"),
        (None, {"gsim": "CampbellBozorgnia2014LowQ", **measures("SA(0.35)")}, "no regional attenuation"),
        ([characteristic(plane(0, 0.3, east=-0.1))], {}, "dips to the left"),
        ([characteristic(plane(0, 0.3, east=0.1, ahead=0.05))], {}, "is skewed"),
        ([characteristic(plane(0, 0.3), plane(0.3, 0.5, top=2))], {"gsim": "ChiouYoungs2014"}, "Ztor is"),
        ([BENT], {"gsim": "ChiouYoungs2014"}, "bent simple fault"),
        ([GRID], {"sets": SETS}, "applies only the last"),
        (None, {"gsim": "ChiouYoungs2014", "reference_depth_to_1pt0km_per_sec": 0}, "drops the basin term"),
        (None, {"sets": [ON_SECOND], "models": {"a.xml": 0.5, " a.xml": 0.5}}, "and not on others"),
        ([point(mfd=truncated(b=1.5))], {"sets": SETS}, "too small by ln 10"),
        ([BENT, characteristic(plane(0, 0.3, east=0.1))], {"collapse_gsim_logic_tree": "g"}, None),
        (None, {"gsim": "CampbellBozorgnia2014LowQ", "reference_backarc": "false"}, None),
    ],
)
def test_a_difference_is_named(sources, keys, words):
    warnings = [text for text in psha.load(write_job(sources, **keys)).warnings if "OpenQuake" in text]
    assert len(warnings) == bool(words) and all(words in text for text in warnings)


def test_relations_on_two_scales_draw_a_warning():
    choices = {"SilvaEtAl2002MblgAB1987NSHMP2008": 0.5, "SilvaEtAl2002MwNSHMP2008": 0.5}
    write_nrml("g.xml", "logicTree", branch_set("g", "gmpeModel", choices, TectonicRegionType="Active"))
    loaded = psha.load(write_job(gsim=None, gsim_logic_tree_file="g.xml"))
    assert any("some relations read mbLg" in text for text in loaded.warnings)


@pytest.mark.parametrize(
    "case", ["03-hypocentre-of-planes", "04-vs30-in-sites-csv", "06-mblg-names", "09-table-repeated-distance"]
)
def test_openquakes_answer(reference, case):
    folder = reference / "mismatches" / "cases" / case
    result = psha.run(psha.load(folder / "job.ini"))
    for row in rows_of(folder / "openquake.csv"):
        curve = result.sel(imt=row["imt"]).isel(site=np.abs(result.lon.values - float(row["lon"])).argmin())
        poe = curve.poe_mean.values[np.nanargmin(np.abs(curve.iml.values - float(row["level"])))]
        assert poe == pytest.approx(float(row["poe"]), rel=0.005, abs=5e-7)
