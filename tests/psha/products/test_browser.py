"""The report as its reader gets it, in headless Chromium."""

import io
import os
import re
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest
from defusedxml import ElementTree
from PIL import Image

import psha
from tests.jobs import branches, job, point, single
from tests.psha.products.conftest import ODD_NAMES

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
FIGURES = (
    "uhs source-map relation-medians logic-tree mean-curves hazard-curves source-curves contributions "
    "disaggregation-bars conditional-spectra disaggregation disaggregation-bars-at-0.1 "
    "conditional-spectra-at-0.1 disaggregation-bars-at-spectrum-1 conditional-spectra-at-spectrum-1 "
    "weights tornado sobol-indices elasticities sweeps"
)
SITE = ODD_NAMES[1]


class Visit(NamedTuple):
    page: Any
    requests: list[str]
    complaints: list[str]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit_to(browser):
    """Opens a report. It must ask for nothing but its own file, and raise no error or dialog."""
    visits = {}

    def opened(path):
        visit = visits[path.absolute().as_uri()] = Visit(browser.new_page(), [], [])
        visit.page.on("request", lambda request: visit.requests.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            visit.page.on(event, lambda what: visit.complaints.append(str(what)))
        visit.page.goto(path.absolute().as_uri())
        return visit.page

    yield opened
    for address, visit in visits.items():
        visit.page.close()
        assert not visit.complaints
        assert [url for url in visit.requests if not url.startswith(("data:", "blob:"))] == [address]


@pytest.fixture
def page(visit_to, study_report):
    return visit_to(study_report)


def shown(page):
    return page.locator("figure:visible").evaluate_all("all => all.map(figure => figure.dataset.name)")


def is_coloured(png):
    red, _, blue = np.moveaxis(np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=np.int16), -1, 0)
    return np.abs(red - blue) > 12


@pytest.mark.slow
def test_every_figure_is_drawn(page):
    names = shown(page)
    assert [name.partition("-site-2")[0] for name in names] == FIGURES.split()
    # Axes and text are grey, so colour is data.
    coloured = is_coloured(page.screenshot(full_page=True))
    boxes = page.locator("figure:visible > svg").evaluate_all(
        "all => all.map(svg => svg.getBoundingClientRect())"
    )
    for name, box in zip(names, boxes, strict=True):
        x, y, width, height = (round(box[key]) for key in ("x", "y", "width", "height"))
        above_legend = coloured[y : y + int(0.75 * height), x : x + width]
        assert above_legend.mean() > 0.002, name


def test_names_appear_as_their_text(page):
    assert page.title() == page.inner_text("h1") == "</title><script>alert(1)</script>"
    assert page.locator("img, b, i").count() == 0 and page.locator("script").count() == 1
    texts = page.locator("svg:visible text").all_text_contents()
    assert f"Uniform hazard spectra at {SITE}" in texts
    assert {SITE, "_$a_$ zone", "=</svg><b>", "with $y^$", "$z^$, median"} <= set(texts)
    assert page.locator("dd").all_inner_texts()[:3] == ["=<b>A & B</b>", "007", "<i>Author</i>"]
    assert {ODD_NAMES[0], "=</svg><b>"} <= set(page.locator("td").all_inner_texts())


def test_a_figure_is_saved_from_the_page(page):
    saved = {}
    for kind in ("png", "svg"):
        with page.expect_download() as download:
            page.locator(f"button[data-format={kind}]").first.click()
        assert download.value.suggested_filename == f"uhs-site-2-x.{kind}"
        saved[kind] = download.value.path().read_bytes()
    assert is_coloured(saved["png"]).mean() > 0.002
    assert f"spectra at {SITE}" in "".join(ElementTree.fromstring(saved["svg"]).itertext())


def test_a_value_shows_under_the_pointer(page, study):
    at = study.sel(site=SITE, imt="PGA", return_period=2475)
    # The pointer goes to what matplotlib drew, so this also checks where the values are placed.
    page.locator("figure[data-name^=uhs] use[style*='fill: #d9730d; stroke']").first.hover(force=True)
    assert page.inner_text("#readout") == f"mean, 2,475 years\nPGA: {at.level_mean.item():.3g} g"
    page.locator("figure[data-name^=contributions] path[style*='fill: #d9730d']").nth(1).hover(force=True)
    share = 100 * at.disaggregation_by_source.sel(source="=</svg><b>").item()
    assert page.inner_text("#readout") == f"=</svg><b>\nPGA: {share:.3g}%"
    page.hover("h1")
    assert page.locator("#readout").is_hidden() and page.locator("b").count() == 0


def reweighted(page, name, weights):
    """The levels in the page's table, on (return period, period)."""
    page.select_option(".controls select", label=name)
    for field, weight in zip(page.locator(".branches input").all(), weights, strict=True):
        field.fill(str(weight))
    cells = page.locator(".controls tr").evaluate_all(
        "all => all.map(tr => [...tr.cells].map(td => td.innerText))"
    )
    return np.array(
        [[cell.replace("no value", "nan") for cell in row[1::2]] for row in cells[1:]], dtype=float
    ).T


def tree(rates=(0.5, 0.5), shifts=(0.3, 0.7), relations=None, truncation=3):
    """A job with a set inside one relation, and with weights of the relations that differ by measure."""
    relations = relations or ({"PGA": 0.8, "default": 0.4}, {"PGA": 0.2, "default": 0.6})
    sources = [
        point("near", recurrence=single(rate=branches([0.001, 0.02], list(rates)))),
        point("far", lon=0.6, recurrence=single(rate=0.0005)),
    ]
    stress = branches(["low", "high"], list(shifts))
    models = [{"model": "silva2003", "stress": stress}, {"model": "sadigh1997"}]
    models = [one | {"weight": weight} for one, weight in zip(models, relations, strict=True)]
    hazard = {"imts": ["PGA", "SA(0.2)", "SA(1.0)"], "truncation": truncation, "audit": False}
    return job(sources, models, **hazard) | {"sensitivity": {"elasticities": False}}


@pytest.mark.parametrize("truncation", [2, pytest.param(0, marks=pytest.mark.slow)])
def test_a_reweighted_spectrum_is_that_of_a_run_with_those_weights(visit_to, load, run, truncation):
    result = psha.sensitivity(load(tree(truncation=truncation)))
    psha.report(
        result.drop_vars(["variance_total", "relation_median", "rate_by_source"]), "report.html", imts=["PGA"]
    )
    page = visit_to(Path("report.html"))
    for name, key, weights in (
        ("near: rate", "rates", (0.93, 0.07)),
        ("near: rate", "rates", (1, 0)),
        ("silva2003: stress", "shifts", (0.9, 0.1)),
        ("Ground-motion model", "relations", (0.05, 0.95)),
    ):
        expected = run(tree(truncation=truncation, **{key: weights})).uhs_mean.values[0]
        np.testing.assert_allclose(reweighted(page, name, weights), expected, rtol=0.005)
        assert not np.allclose(expected, result.uhs_mean[0], rtol=0.02)
    assert "differ by period" in page.inner_text(".message")


def test_the_line_moves_with_the_weights_and_bad_ones_get_a_message(page, study):
    def line():
        return page.get_attribute(".weights polyline", "points")

    page.select_option(".controls select", label="Ground-motion model")
    first, own = line(), study.uhs_mean.sel(site=SITE, return_period=[2475])
    np.testing.assert_allclose(reweighted(page, "Ground-motion model", (0.6, 0.4)), own, rtol=0.002)
    # With the job's weights, the script's line lies on the one that matplotlib drew.
    drawn = page.locator(".weights path[style*='opacity: 0.3'][style*='dasharray']").get_attribute("d")
    numbers = [[float(one) for one in re.findall(r"[\d.]+", text)] for text in (first, drawn)]
    np.testing.assert_allclose(*numbers, atol=0.3)
    reweighted(page, "Ground-motion model", (0.1, 0.9))
    assert line() != first
    for weights, words in (((0.5, 0.6), "add up to 1.1"), ((-1, 2), "from 0 to 1"), (("", 1), "from 0 to 1")):
        assert reweighted(page, "Ground-motion model", weights).size == 0
        assert words in page.inner_text(".message") and page.locator(".weights polyline").count() == 0
    page.click(".controls button")
    assert line() == first


@pytest.mark.slow
def test_the_screen_shows_one_site_and_paper_holds_them_all(visit_to, study):
    kept = [
        name for name in study.data_vars if str(name).startswith(("dense_", "level_mean", "uhs_mean", "map_"))
    ]
    psha.report(
        study[kept].drop_vars("dense_rate_quantile").assign_attrs(logic_tree="[]", inputs="{}"), "report.html"
    )
    page = visit_to(Path("report.html"))
    for name, other in (ODD_NAMES, ODD_NAMES[::-1]):
        page.select_option("select[name=site]", label=name)
        texts = page.locator("svg:visible text").all_text_contents()
        assert (
            f"Uniform hazard spectra at {name}" in texts and f"Uniform hazard spectra at {other}" not in texts
        )
    page.emulate_media(media="print")
    assert len(shown(page)) == page.locator("figure").count()


@pytest.mark.slow
def test_paper_has_no_controls_and_nothing_runs_off_it(page):
    page.set_viewport_size({"width": 670, "height": 1000})
    page.emulate_media(media="print")
    assert len(shown(page)) == len(FIGURES.split()) - 1
    assert page.locator("button:visible, select:visible, input:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 670


def test_without_scripts_everything_shows_but_the_controls(browser, study_report):
    page = browser.new_page(java_script_enabled=False)
    page.goto(study_report.as_uri())
    assert page.locator("figure:visible").count() == len(FIGURES.split()) - 1
    assert page.locator("button:visible, select:visible").count() == 0
