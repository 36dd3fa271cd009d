import html
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from defusedxml import ElementTree

import psha
from psha.products.report.references import cited_in
from psha.studies.relations.listing import listed_relations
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
    assert (
        command(
            "report",
            stored,
            "--figures",
            "figures",
            "--format",
            "svg",
            "--author",
            "A. N. Other",
            "--axis",
            "frequency",
        ).status
        == 0
    )
    page = Path("outputs/result-1.html").read_text(encoding="utf-8")
    assert figures(page) == ["uhs", "source-map", "mean-curves", "hazard-curves"]
    assert sorted(path.stem for path in Path("figures").glob("*.svg")) == sorted(figures(page))
    assert "at Québec" in "".join(ElementTree.parse("figures/uhs.svg").getroot().itertext())
    assert ["PGA [g]", "0.293"] in [row[:2] for row in rows(page)] and "has no audit" in page
    assert "<dd>A. N. Other</dd>" in page and "Frequency (Hz)" in page and "Parameters of the sources" in page


def table(page, caption):
    return rows(re.search(rf"<caption>Table \d+\. {re.escape(caption)}.*?</table>", page, re.DOTALL)[0])


def words(page):
    """What is printed: the page without its tags, its script and its folded job."""
    printed = re.sub(r"<(script|style|details).*?</\1>", "", page, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", " ", printed))


def numbers(row):
    return [float(cell.strip("%&lt; ").replace("\N{MINUS SIGN}", "-")) for cell in row[1:]]


def test_tables_hold_the_results_numbers(study, study_report):
    page, result = study_report.read_text(encoding="utf-8"), study.sel(site="$x^$", imt="PGA")
    at = result.sel(return_period=2475)
    means = numbers(table(page, "Mean hazard at")[0])
    assert means[:2] == pytest.approx(result.level_mean.values, rel=0.005)
    assert means[2] == pytest.approx(100 * result.level_error.max().item(), abs=0.01)
    expected = [at.level_mean.item(), *at.level_quantile.sel(quantile=[0.16, 0.84]).values]
    assert numbers(table(page, "Mean and quantiles at $x^$, 2,475")[0]) == pytest.approx(expected, rel=0.005)
    expected = [result.scenario_median.item(), result.scenario_84th.item()]
    assert numbers(table(page, "Scenario $z^$")[0]) == pytest.approx(expected, rel=0.005)
    names = [
        f"{kind}_{axis}"
        for kind in ("mean", "modal_bin_mean")
        for axis in ("magnitude", "distance", "epsilon")
    ]
    events = numbers(table(page, "Mean and modal events at $x^$, 2,475")[0])
    assert events[1:] == pytest.approx([at[name].item() for name in names], abs=0.051)
    assert "that of the motions which exceed" in page
    assert str(Path(study.attrs["job_file"]).parent) not in page


def test_the_sections_are_in_the_order_of_a_study(study_report):
    page = study_report.read_text(encoding="utf-8")
    order = "summary site sources models method results sensitivity checks references"
    assert re.findall(r'<section id="(.*?)"', page) == order.split()
    assert "NaN" not in words(page) and " yr" not in words(page) and "…" not in words(page)
    cited = [one.partition(" (")[0] for one in re.findall(r'<li class="references">(.*?)</li>', page)]
    assert cited == [
        "Baker and Jayaram",
        "Bazzurro and Cornell",
        "Cornell",
        "Sadigh et al.",
        "Silva, Gregor and Darragh",
        "Sobol",
    ]


def test_the_workbook_has_every_table_with_numbers_as_numbers(study, study_report):
    book = openpyxl.load_workbook(study_report.with_suffix(".xlsx"))
    captions = re.findall(r"<caption>(.*?)</caption>", study_report.read_text(encoding="utf-8"))
    assert [sheet["A1"].value for sheet in book.worksheets[1:]] == list(map(html.unescape, captions))
    (means,) = (sheet for sheet in book if "Mean hazard at" in sheet["A1"].value)
    expected = study.level_mean.sel(site="$x^$", imt="PGA").values
    assert [cell.value for cell in means[3][1:3]] == pytest.approx(expected, rel=1e-12)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {"=</svg><b>", "=<b>A & B</b>", "007"} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s", "n"}


def test_a_reviewer_finds_the_inputs_on_paper(run):
    site = {"name": "pier", "lon": 0.1, "lat": 0.1, "vs30": 412, "z1pt0_m": 345}
    source = point(recurrence=single(rate=0.0123))
    limits = {"truncation": 2.7, "max_distance_km": 187, "cav": {"correlation": "west"}, "audit": False}
    document = job([source], [{"model": "ask2014"}, {"model": "cb2014"}], [site], **limits)
    document["ground_motion"] = [one | {"weight": 0.5} for one in document["ground_motion"]]
    del document["hazard"]["imts"]
    document["hazard"] |= {"frequencies_hz": [1, 2.5], "return_periods": [474.56, 475]}
    page = report(run(document).drop_vars(["relation_median", "rate_given_relation"]))
    assert table(page, "Position and ground") == [["pier", "0.1", "0.1", "412", "no", "345", "from Vs30"]]
    settings = dict(table(page, "Settings"))
    assert (
        settings["Truncation of the scatter"].startswith("2.7 standard") and "RotD50" in settings["Component"]
    )
    assert (settings["Distance limit"], settings["cav.correlation"]) == ("187 km", "west")
    assert "0.0123" in table(page, "The sources")[0] and ["recurrence.rate", "0.0123"] in rows(page)
    assert "Frequency (Hz)" in words(page) and "Period (s)" not in words(page) and "SA at 2.5 Hz [g]" in page
    assert set(re.findall(r"47[\d.]+ y\w+", words(page))) == {"474.6 years", "475 years"}


def test_a_soils_report_opens_with_its_profile(run):
    layer = {"thickness_m": 25, "vs_m_s": 250, "unit_weight_kn_m3": 18}
    profile = {"layers": [layer, {"vs_m_s": 2800}], "method": "linear"}
    site = {"name": "quay", "lon": 0.1, "lat": 0.1, "vs30": 2800, "profile": profile}
    psha.save(run(job([point()], SILVA, [site], imts=["PGA", "SA(0.4)"], audit=False)), "soil.nc")
    page = report(psha.open_result("soil.nc").drop_vars("relation_median"))
    assert figures(page)[:2] == ["soil", "uhs"] and "period at small strain is 0.4 s" in page
    assert table(page, "Layers")[0][3:6] == ["0", "25", "250"]
    # The layer resonates at four times its travel time.
    pga, resonant = (numbers(row)[0] for row in table(page, "Median amplification"))
    assert resonant > max(pga, 3)


def test_every_published_relation_is_in_the_bibliography():
    cited = {one.reference for one in listed_relations("", "") if one.name != "placeholder"}
    assert [one for one in cited if not cited_in(one)] == []
    assert [one.authors for one in cited_in("Abrahamson and Silva (2008), and Silva (2003)")] == [
        "Abrahamson and Silva"
    ]


def test_a_maps_report_opens_with_its_maps_and_states_its_choice_of_sites(run):
    grid = {"grid": {"lon": [-1, 3], "lat": [-1, 1], "spacing_deg": 0.5}}
    result = run(job(None, SILVA, grid, max_distance_km=150, by_source=False)).drop_vars("relation_median")
    page, levels = report(result), result.level_mean.sel(return_period=2475, imt="PGA")
    spectra = [name.removeprefix("uhs-site-") for name in figures(page) if name.startswith("uhs")]
    assert (spectra[0], spectra[-1], len(spectra)) == (levels.idxmax(), levels.idxmin(), 3)
    assert "details 3 of the result&#39;s 45 sites" in page and ", ".join(spectra) in page
    assert figures(page)[:2] == ["hazard-map-pga-475yr", "hazard-map-pga-2475yr"]
    assert levels.isnull().any() and "NaN" not in words(page)
    page = report(result, sites=["2"], return_periods=[475])
    assert figures(page) == ["hazard-map-pga-475yr", "source-map", "uhs-site-2", "mean-curves-site-2"]


@pytest.mark.slow
def test_the_buildings_report_is_small_and_has_every_period(command):
    assert command("init", "building").status == command("design", "job.toml").status == 0
    assert command("report", "outputs/job-asce7-22.nc").status == 0
    path = Path("outputs/job-asce7-22.html")
    page = path.read_text(encoding="utf-8")
    assert path.stat().st_size < 5e6 and "NaN" not in words(page) and figures(page)[0] == "design-steps"
    for caption in ("Design spectrum and the steps", "Mean hazard", "Mean and modal events"):
        assert len(table(page, caption)) == 22


def test_a_result_without_a_spectrum(run):
    document = job(None, SILVA, imts=["PGV"], levels=[1, 10])
    page = report(run(document))
    assert "uhs" not in figures(page) and rows(page)[0][0] == "PGV [cm/s]"
    del document["hazard"]["return_periods"]
    page = report(run(document))
    assert "mean-curves" in figures(page) and "has no return periods" in page


def test_a_spectrum_that_does_not_exist_has_no_empty_figure_and_says_why(run):
    document = job([point(recurrence=single(rate=1e-5))], SILVA) | {"disaggregation": {}}
    page = report(run(document))
    assert "reaches none of the return periods" in page and "NaN" not in words(page)
    assert figures(page) == ["source-map", "relation-medians", "mean-curves"]
    assert "below the target" in page and "nothing to show for here, 475 years" in page


def test_new_return_periods_leave_out_what_belonged_to_the_old(study):
    page = report(
        psha.uhs(study.isel(site=0).drop_vars([name for name in study if "_at_" in name]), [1000]),
        imts=["PGA"],
    )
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
    assert labels[1].split() == ["long"] * 30 + ["45"] and labels[-1] == "the other 93"
    assert max(len(line) for label in labels for line in label.splitlines()) <= 48
    parts = [np.nan_to_num(line.get_ydata()) for line in figure.axes[0].lines[1:9]]
    np.testing.assert_allclose(np.sum(parts, axis=0), result.rate_mean[0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--site '$x$'", "study.nc: site: no site is named $x$. Did you mean $x^$?"),
        ("--return-periods 1000", "nothing at 1000. Choose from: 475, 2475"),
        ("--imts PGA,PGV", "nothing to show for PGV. Choose from: SA(1.0), PGA"),
        ("--imts SA", "is not an intensity measure"),
        ("--workbook tables.csv", "End the name in .xlsx"),
        ("--format svg", "Add --figures"),
        ("-o report.pdf", "a report is a web page"),
        ("-o {folder}/study.nc", "overwrite an input"),
        ("-o {folder}/study.toml", "overwrite an input"),
        ("--figures {folder}/study.toml", "is not a folder"),
    ],
)
def test_bad_input_writes_nothing(command, study_file, options, message):
    given = [word.format(folder=study_file.parent) for word in shlex.split(options)]
    status, _, err = command("report", study_file, *given)
    assert status == 2 and message in err and not list(Path().iterdir())
