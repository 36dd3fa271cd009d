"""The USGS's 2018 model against the USGS's own program. `pytest -s` prints the manual's figures."""

import runpy

import numpy as np
import pytest

import psha
from gmpe.imt import Imt
from gmpe.published.nshm2018_crustal import Nshm2018Crustal
from gmpe.published.nshm2018_subduction import Nshm2018Subduction
from psha.job.usgs.relations import ACTIVE, INTERFACE, WESTERN
from sources.lengths import LENGTH_SCALINGS
from tests.jobs import rows_of
from tests.oracle import level_at

FOUR = ["PGA", "SA(0.2)", "SA(1.0)", "SA(5.0)"]
INPUTS = ("mag", "rjb", "rrup", "rx", "dip", "width", "ztor", "hypo_depth", "rake", "vs30", "z1pt0", "z2pt5")
# Rows of nshmp-haz's values: the relation, the measure, the inputs, and the median and sigma.
QUOTED = """
ASK_14_BASIN,SA(0.75),5.97,2.550,5.613,-2.55,50,10.4,5,8.983,90,760,584,5.65,0.18768,0.743046
ASK_14_BASIN,SA(0.03),5.76,7.990,7.990,-7.99,50,9.6,0,3.677,90,365,,,0.198594,0.639488
BSSA_14_BASIN,SA(0.75),7.98,173.350,173.422,173.35,90,5.0,5,7.500,0,1080,918,3.57,0.0211983,0.724771
BSSA_14_BASIN,SA(0.03),7.24,10.649,11.600,13.67,50,4.7,1,2.800,-90,365,354,4.77,0.281245,0.629835
CB_14_BASIN,SA(0.75),6.32,12.860,12.899,-12.86,50,3.7,1,2.417,90,185,457,6.32,0.460298,0.656473
CB_14_BASIN,SA(0.03),7.41,226.230,226.232,-226.23,50,9.6,1,4.677,-90,365,701,4.33,0.00924317,0.605740
CY_14_BASIN,SA(0.75),6.24,2.560,2.748,-2.56,50,8.7,1,4.332,90,185,764,3.87,0.944702,0.572546
CY_14_BASIN,SA(0.03),7.70,19.683,20.638,24.89,50,8.1,0,3.102,90,260,,,0.335168,0.510920
AM_09_INTERFACE_BASIN,SA(0.75),8.90,460.635,461.357,558.45,12,100,5,15.396,90,260,723,4.54,0.0411617,0.644724
AM_09_INTERFACE_BASIN,SA(0.03),8.27,155.365,157.491,253.18,12,100,5,15.396,90,365,,,0.053754,0.575646
BCHYDRO_12_INTERFACE_BASIN,SA(0.75),8.01,448.485,449.226,546.3,12,100,5,15.396,90,760,558,4.12,0.00470202,0.740000
BCHYDRO_12_INTERFACE_BASIN,SA(0.03),8.33,392.835,393.681,490.65,12,100,5,15.396,90,185,585,2.74,0.0334465,0.740000
ZHAO_06_INTERFACE_BASIN,SA(0.75),9.23,230.725,232.162,328.54,12,100,5,15.396,90,185,987,6.77,0.246518,0.767260
ZHAO_06_INTERFACE_BASIN,SA(7.5),8.59,277.125,278.323,374.94,12,100,5,15.396,90,185,,,0.0042499,0.780235
BCHYDRO_12_SLAB_BASIN,SA(0.75),7.38,2.840,50.081,2.84,90,8,50,54.000,0,365,582,3.75,0.466967,0.740000
BCHYDRO_12_SLAB_BASIN,SA(0.03),5.73,13.870,61.582,13.87,90,8,60,64.000,0,260,,,0.0694813,0.740000
ZHAO_06_SLAB_BASIN,SA(0.75),7.52,23.090,55.074,23.09,90,8,50,54.000,0,1500,639,3.91,0.354949,0.711968
ZHAO_06_SLAB_BASIN,SA(7.5),5.96,21.900,44.728,21.9,90,8,39,43.000,0,365,,,0.00101047,0.707859
"""


def worst_misfit(rows):
    worst = 0
    for name, imt, *inputs, median, sigma in rows:
        region, word = WESTERN[name]
        setting = "interface" if region == INTERFACE else "intraslab"
        relation = Nshm2018Crustal(word) if region == ACTIVE else Nshm2018Subduction(word, setting)
        scenario = {key: float(value or "nan") for key, value in zip(INPUTS, inputs, strict=True)}
        ours = relation.evaluate(Imt.parse(imt), scenario | {"vs30measured": 0})
        worst = max(
            worst, abs(np.exp(ours.ln_median) / float(median) - 1), abs(ours.sigma / float(sigma) - 1)
        )
    return worst


def test_quoted_values_of_the_western_relations():
    assert worst_misfit(line.split(",") for line in QUOTED.split()) < 0.002


def test_the_nine_western_relations(reference):
    rows = rows_of(reference / "national" / "usgs-2018-west" / "relation-values.csv")
    worst = worst_misfit(row.values() for row in rows)
    print(f"western relations: worst {worst:.3%}")
    assert len(rows) == 9 * 352 and worst < 0.002


@pytest.mark.parametrize(
    ("scaling", "file"),
    [
        ("wc1994-length", "east/rupture/rjb_wc94length"),
        ("somerville", "east/rupture/rjb_somerville"),
        ("geomatrix1995-length", "west/rupture/rjb_geomatrix"),
    ],
)
def test_the_tables_of_mean_rjb(reference, scaling, file):
    theirs = np.loadtxt(reference / "national" / f"usgs-2018-{file}.dat")[:, 1].reshape(26, 1001)
    ours = LENGTH_SCALINGS[scaling].mean_rjb_km(6.05 + 0.1 * np.arange(26), np.arange(1001.0))
    print(f"{scaling}: worst {np.abs(ours - theirs).max():.3f} km")
    assert ours == pytest.approx(theirs, abs=0.15)


def compare(reference, result, folder, files, tolerances):
    """Against curves by the rule of check.py, and against the spectra that were read from those curves."""
    psha.save(result, "result.nc")
    misfits = runpy.run_path(reference / "check.py")["misfits"]
    for file in files:
        worst = max(abs(row[0]) for row in misfits("result.nc", folder / file))
        print(f"{folder.name}/{file}: worst {worst:.2%}")
        assert worst < tolerances[0]
    ratios = []
    for row in rows_of(folder / "spectra.csv"):
        if row["name"] in result.site and row["imt"] in result.imt:
            own = result.sel(site=row["name"], imt=row["imt"])
            if own.vs30 == float(row["vs30"]):
                period, theirs = float(row["return_period"]), float(row["motion_g"])
                read = level_at(own.iml.values, own.rate_mean.values, 1 / period)
                ratios.append([read / theirs, own.level_mean.sel(return_period=period) / theirs])
    read, exact = np.abs(np.array(ratios) - 1).max(axis=0)
    print(f"{len(ratios)} motions: worst {read:.2%} if read from the listed levels, {exact:.2%} as the UHS")
    assert read < tolerances[1]


def run_folder(folder, suffix, imts=None, **more):
    asked = {"sites": folder / f"sites{suffix}.csv", "hazard.by_source": False} | (
        {"hazard.imts": imts} if imts else {}
    )
    return psha.run(psha.load(folder / "model", asked | more))


def test_memphis_on_soil(reference):
    folder = reference / "national" / "usgs-2018-east"
    compare(reference, run_folder(folder, "-vs260", FOUR), folder, ["expected-vs260.csv"], (0.03, 0.01))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "suffix", "imts", "files"),
    [
        ("east", "", None, ["expected.csv", "expected-usgs.csv"]),
        ("east", "-vs3000", FOUR, ["expected-vs3000.csv"]),
        ("west", "", FOUR, ["expected.csv", "expected-usgs.csv"]),
        ("west", "-basin", ["SA(0.2)", "SA(2.0)"], ["expected-basin.csv"]),
    ],
)
def test_the_curves_and_spectra(reference, part, suffix, imts, files):
    folder = reference / "national" / f"usgs-2018-{part}"
    tolerances = (0.03, 0.01) if part == "east" else (0.05, 0.02)
    compare(reference, run_folder(folder, suffix, imts), folder, files, tolerances)


@pytest.mark.slow
def test_both_folders_give_the_usgss_total_at_seattle(reference, load):
    east, west = (reference / "national" / f"usgs-2018-{part}" for part in ("east", "west"))
    document = {
        "include": [str(west / "model"), str(east / "model")],
        "sites": [{"name": "Seattle WA", "lon": -122.3, "lat": 47.6}],
        "hazard": {"imts": FOUR},
    }
    result = psha.run(load(document))
    compare(reference, result, west, ["expected-usgs.csv"], (0.05, 0.02))
    assert "Include both" not in result.warnings
    assert result.rate_by_source.sel(source="Grid/usgs-adapt/default").max() > 0
