import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from defusedxml import ElementTree

import psha
from tests.jobs import ROOT, area, job, point, single

SILVA = [{"model": "silva2003"}]


def report(result, **choices):
    psha.report(result, "report.html", **choices)
    return Path("report.html").read_text(encoding="utf-8")


def figures(page):
    return re.findall(r'<figure data-name="(.*?)"', page)


def rows(page):
    return [
        re.findall(r"<td.*?>(.*?)</td>", row) for row in re.findall(r"<tr>(<td.*?)</tr>", page, re.DOTALL)
    ]


def test_the_command_writes_the_page_and_its_figures(command):
    stored = ROOT / "tests/stored/result-1.nc"
    assert command("report", stored, "--figures", "figures", "--format", "svg").status == 0
    page = Path("outputs/result-1.html").read_text(encoding="utf-8")
    assert figures(page) == ["uhs", "source-map", "mean-curves", "hazard-curves"]
    assert sorted(path.stem for path in Path("figures").glob("*.svg")) == sorted(figures(page))
    assert "at Québec" in "".join(ElementTree.parse("figures/uhs.svg").getroot().itertext())
    assert ["PGA [g]", "0.293"] in [row[:2] for row in rows(page)] and "has no audit" in page


def test_tables_hold_the_results_numbers(study):
    result = study.sel(site="$x^$", imt="PGA", period=0, return_period=475)
    heavy = ["uhs_branch", "variance_total", "elasticity", "uhs_sweep", "disaggregation_at_level"]
    heavy += ["mean_magnitude_at_level", "mean_magnitude_at_spectrum"]
    page = report(result.drop_vars([*heavy, "rate_by_source", "relation_median"]))
    levels, scenario, events = (
        [float(cell.strip("%&lt; ")) for cell in row[1:]] for row in rows(page) if row[0] == "PGA [g]"
    )
    expected = [result.level_mean.item(), *result.level_quantile.sel(quantile=[0.16, 0.84]).values]
    assert levels[:3] == pytest.approx(expected, rel=0.005)
    assert levels[3] == pytest.approx(100 * result.level_error.item(), abs=0.01)
    assert scenario == pytest.approx([result.scenario_median.item(), result.scenario_84th.item()], rel=0.005)
    names = [
        f"{kind}_{axis}"
        for kind in ("mean", "modal_bin_mean")
        for axis in ("magnitude", "distance", "epsilon")
    ]
    assert events[1:] == pytest.approx([result[name].item() for name in names], abs=0.051)
    assert "that of the motions which exceed" in page
    assert str(Path(study.attrs["job_file"]).parent) not in page


def test_many_sites_give_maps_and_a_stated_choice_of_sites(run):
    grid = {"grid": {"lon": [-1, 3], "lat": [-1, 1], "spacing_deg": 0.5}}
    result = run(job(None, SILVA, grid, max_distance_km=150, by_source=False))
    page, levels = report(result), result.level_mean.sel(return_period=2475, imt="PGA")
    spectra = [name.removeprefix("uhs-site-") for name in figures(page) if name.startswith("uhs")]
    assert (spectra[0], spectra[-1], len(spectra)) == (levels.idxmax(), levels.idxmin(), 6)
    assert "details 6 of the result&#39;s 45 sites" in page and ", ".join(spectra) in page
    assert {"hazard-map-pga-475yr", "hazard-map-pga-2475yr"} <= set(figures(page))
    page = report(result, sites=["7"], return_periods=[475])
    assert figures(page) == [
        "uhs-site-7",
        "source-map",
        "hazard-map-pga-475yr",
        "mean-curves-site-7",
        "relation-medians",
    ]


def test_a_result_without_a_spectrum(run):
    document = job(None, SILVA, imts=["PGV"], levels=[1, 10])
    page = report(run(document))
    assert "uhs" not in figures(page) and rows(page)[0][0] == "PGV [cm/s]"
    del document["hazard"]["return_periods"]
    page = report(run(document))
    assert "mean-curves" in figures(page) and "has no return periods" in page


def test_a_spectrum_that_does_not_exist_is_nan_and_says_why(run):
    document = job([point(recurrence=single(rate=1e-5))], SILVA) | {"disaggregation": {}}
    page = report(run(document))
    assert rows(page)[0] == ["PGA [g]", "NaN", "NaN", "NaN"]
    assert "below the target" in page and "nothing to show for here, 475 years" in page


def test_new_return_periods_leave_out_what_belonged_to_the_old(study):
    page = report(psha.uhs(study.isel(site=0), [1000]), imts=["PGA"])
    assert "1,000 years" in page and "2,475 years" not in page and "has no audit" in page
    assert not [name for name in figures(page) if "yr" in name]


def test_a_hundred_sources_across_the_date_line(run):
    def zone(i):
        west, south = 177 + 0.6 * (i % 10), 0.5 * (i // 10)
        corners = [(west, south), (west + 0.6, south), (west, south + 0.5)]
        return area(f"{'long ' * 30}{i}", [[(x + 180) % 360 - 180, y] for x, y in corners])

    result = run(job(list(map(zone, range(100))), SILVA, [{"lon": -179.9, "lat": 2.1}], audit=False))
    axes = psha.plots.source_map(result).axes[0]
    assert np.ptp(axes.get_xlim()) < 8
    figure = psha.plots.source_curves(result)
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels[1].endswith(" 45") and labels[-1] == "the other 93" and max(map(len, labels)) <= 30
    parts = [np.nan_to_num(line.get_ydata()) for line in figure.axes[0].lines[1:9]]
    np.testing.assert_allclose(np.sum(parts, axis=0), result.rate_mean[0, 0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--site '$x$'", "study.nc: site: no site is named $x$. Did you mean $x^$?"),
        ("--return-periods 1000", "nothing at 1000. Choose from: 475, 2475"),
        ("--imts PGA,PGV", "nothing to show for PGV. Choose from: SA(1.0), PGA"),
        ("--imts SA", "is not an intensity measure"),
        ("--format svg", "Add --figures"),
        ("-o report.pdf", "a report is a web page"),
        ("-o {folder}/study.nc", "overwrite an input"),
        ("-o {folder}/study.toml", "overwrite an input"),
        ("--figures {folder}/study.toml", "is not a folder"),
    ],
)
def test_bad_input_writes_nothing(command, study_file, options, words):
    given = [word.format(folder=study_file.parent) for word in shlex.split(options)]
    status, _, err = command("report", study_file, *given)
    assert status == 2 and words in err and not list(Path().iterdir())
