"""What the figures draw is what the result holds."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import psha
from psha import plots
from tests.jobs import ROOT, branches, job, point, single

AT = {"site": "$x^$", "return_period": 475}


def texts(axes):
    return [text.get_text() for text in axes.texts]


def coloured(figure):
    return next(one for one in figure.axes[0].collections if one.colorbar)


def has_line(axes, values):
    lines = (np.asarray(line.get_ydata(), dtype=float) for line in axes.lines)
    return any(y.shape == np.shape(values) and np.allclose(y, values, equal_nan=True) for y in lines)


def test_the_uhs_has_its_band_and_scenarios_in_order_of_period(study):
    before, at = dict(matplotlib.rcParams), study.sel(site="$x^$")
    axes = plots.uhs(study, site="$x^$").axes[0]
    assert has_line(axes, at.uhs_mean.sel(return_period=475)) and has_line(axes, at.uhs_mean[1])
    assert has_line(axes, at.scenario_84th.sel(imt=["PGA", "SA(1.0)"])[0])
    band = np.array(axes.collections[1].get_segments())[..., 1]
    np.testing.assert_allclose(band.T, at.uhs_quantile.sel(quantile=[0.16, 0.84], return_period=475))
    assert dict(matplotlib.rcParams) == before


def test_curves_by_relation_carry_their_names(study):
    figure, at = plots.hazard_curves(study, site="$x^$", imts=["pga"]), study.sel(site="$x^$", imt="PGA")
    box = figure.legends[0]
    colours = {text.get_text(): line for text, line in zip(box.get_texts(), box.legend_handles, strict=True)}
    for name in study.relation.values:
        (line,) = (
            one for one in figure.axes[0].lines if one.get_color() == colours[f"with {name}"].get_color()
        )
        np.testing.assert_allclose(line.get_ydata(), at.rate_given_relation.sel(relation=name))


def test_the_tornado_ranks_and_names_the_extreme_branches(study):
    axes, at = plots.tornado(study, **AT, imts=["SA(1)"]).axes[0], study.sel(**AT, period=1.0)
    changes, widths, ends = 100 * (at.uhs_branch / at.uhs_mean - 1), [], []
    for label, bar in zip(axes.get_yticklabels(), axes.patches, strict=True):
        own = changes[changes.branch_key == label.get_text()]
        assert (bar.get_x(), bar.get_x() + bar.get_width()) == pytest.approx(
            (own.values.min(), own.values.max())
        )
        widths.append(bar.get_width())
        ends += own.sortby(own).branch_value.values[[0, -1]].tolist()
    assert len(widths) == 2 and texts(axes) == ends
    assert widths == sorted(widths, reverse=True) and axes.yaxis_inverted()


def test_a_branch_with_no_spectrum_is_named_in_the_tornado(load):
    source = point(recurrence=single(rate=branches([1e-4, 0.01], [0.5, 0.5])))
    result = psha.sensitivity(load(job([source])))
    assert texts(plots.tornado(result).axes[0]) == ["0.0001: no UHS", "0.01"]
    assert "no level" in texts(plots.sobol_indices(result).axes[0])[0]


def test_disaggregation_shows_the_shares_and_the_mean_event(study):
    (cells, bars), at = plots.disaggregation(study, **AT, imts=["PGA"]).axes, study.sel(**AT, imt="PGA")
    shares = 100 * at.disaggregation
    np.testing.assert_allclose(cells.collections[0].get_array().filled(0), shares.sum("epsilon"), atol=1e-6)
    np.testing.assert_allclose(
        [bar.get_height() for bar in bars.patches], shares.sum(["magnitude", "distance"])
    )
    ((x, y),) = cells.lines[0].get_xydata()
    for place, name in ((x, "distance"), (y, "magnitude")):
        edges = at[f"{name}_edges"]
        assert np.interp(place, range(len(edges)), edges) == pytest.approx(at[f"mean_{name}"].item())


def test_the_stacked_bars_are_as_tall_as_the_shares(study):
    axes = plots.disaggregation_bars(study, **AT, imts=["PGA"]).axes[0]
    shares = 100 * study.disaggregation.sel(**AT, imt="PGA").values
    corners = [path.vertices for path in axes.collections[1].get_paths()]
    fronts = np.array([one for one in corners if one[0, 1] == one[1, 1] and one[1, 0] == one[2, 0]])
    # The scale is read from the labels of the vertical axis.
    label = next(text for text in axes.texts if text.get_text().endswith("%"))
    heights = (fronts[:, 2, 1] - fronts[:, 1, 1]) * float(label.get_text()[:-1]) / label.get_position()[1]
    np.testing.assert_allclose(np.sort(heights)[-5:], np.sort(shares, axis=None)[-5:])
    assert heights.sum() == pytest.approx(100, abs=1)


def test_a_spectrum_against_frequency_has_pga_on_the_right(study):
    axes = plots.uhs(study, axis="frequency").axes[0]
    ticks = dict(zip((one.get_text() for one in axes.get_xticklabels()), axes.get_xticks(), strict=True))
    assert axes.get_xlabel() == "Frequency (Hz)" and ticks["1"] == 0 < ticks["PGA"]
    with pytest.raises(psha.InputError, match="Choose period or frequency"):
        plots.uhs(study, axis="hz")


def test_indices_elasticities_and_sweeps_stand_by_their_keys(study):
    at = study.sel(**AT)
    axes = plots.sobol_indices(study, **AT, imts=["PGA"]).axes[0]
    own = at.sel(key=[label.get_text() for label in axes.get_yticklabels()], period=0)
    assert [bar.get_width() for bar in axes.patches] == [*own.variance_first_order, *own.variance_total]
    axes = plots.elasticities(study, **AT).axes[0]
    own = at.elasticity.sel(parameter=[label.get_text() for label in axes.get_yticklabels()])
    written = [float(text.replace("\N{MINUS SIGN}", "-")) for text in texts(axes)]
    np.testing.assert_allclose(written, own.values.ravel(), atol=0.005)
    assert has_line(plots.sweeps(study, **AT).axes[0], 100 * (at.uhs_sweep[1] / at.uhs_mean - 1))
    axes = plots.conditional_spectra(study, **AT, imts=["SA(1)"]).axes[0]
    assert has_line(axes, at.cms.sel(conditioning_period=1.0))


def test_a_map_puts_each_level_at_its_site_across_the_date_line(run):
    grid = {"grid": {"lon": [179.5, -179.0], "lat": [0, 1], "spacing_deg": 0.5, "vs30": 800}}
    result = run(job([point(lon=-179.5, lat=1)], sites=grid))
    mesh = coloured(plots.hazard_map(result))
    np.testing.assert_array_equal(mesh.get_array(), result.level_mean[:, 1, 0].values.reshape(3, 4))
    np.testing.assert_allclose(mesh.get_coordinates()[0, :, 0] % 360, 179.25 + 0.5 * np.arange(5))
    dots = coloured(plots.hazard_map(result.isel(site=[0, 1, 10, 3])))
    assert (dots.get_offsets()[dots.get_array().argmax()] % 360).tolist() == [180.5, 1]


def test_an_outline_that_collapses_to_a_line_is_stroked(study):
    flat = study.assign(map_lat=study.map_lat * 0)
    strokes = [one for one in plots.source_map(flat).axes[0].collections if hasattr(one, "get_segments")]
    assert np.ptp(strokes[0].get_segments()[0][:, 0]) == pytest.approx(0.9) and strokes[0].get_linewidth() > 0


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("tornado", "psha sensitivity"),
        ("sweeps", "--vary"),
        ("disaggregation", r"\[disaggregation\]"),
        ("logic_tree", "branches"),
        ("ratios", "psha.compare"),
    ],
)
def test_a_figure_that_the_result_cannot_give_says_what_would(name, cure):
    with pytest.raises(psha.InputError, match=cure):
        getattr(plots, name)(psha.open_result(ROOT / "tests/stored/result-1.nc"))


def test_a_png_that_lacks_letters_says_so(study, tmp_path):
    figure = plots.mean_curves(study.assign_coords(site=["東京", "b"]))
    with pytest.warns(psha.HazardWarning, match="An SVG keeps them"):
        plots.save(figure, "curves.png")
    plots.save(figure, "curves.svg")
    assert "東京" in (tmp_path / "curves.svg").read_text(encoding="utf-8")
    with pytest.raises(psha.InputError, match=r"End the name in \.png or \.svg"):
        plots.save(figure, "curves.jpg")


@pytest.mark.parametrize(
    "name",
    [
        "conditional_spectra",
        "disaggregation_bars",
        "elasticities",
        "hazard_curves",
        "hazard_map",
        "logic_tree",
        "mean_curves",
        "ratios",
        "relation_medians",
        "sobol_indices",
        "source_curves",
        "source_map",
        "sweeps",
        "tornado",
        "uhs",
    ],
)
def test_a_plot_of_one_panel_draws_on_the_callers_axes_and_no_others(study, name):
    figure = Figure(figsize=(10, 4))
    other, own = figure.subplots(1, 2)
    # A name with dollar signs is not valid markup, and must stay text on axes that are not in our style.
    result = study.sel(site=["$x^$"])
    result = psha.compare({"a": result, "b": result}) if name == "ratios" else result
    assert getattr(plots, name)(result, ax=own) is figure
    assert own.has_data() and own.get_title() and not (other.has_data() or figure.legends or figure.texts)
    assert tuple(figure.get_size_inches()) == (10, 4)
    figure.draw_without_rendering()


def test_one_axes_takes_one_measure(study):
    axes = Figure().subplots(1, 2)
    plots.hazard_curves(study, site="$x^$", imts=["SA(1)"], ax=axes[1])
    assert axes[1].get_xlabel() == "SA(1.0) (g)" and axes[1].get_ylabel() == "Annual rate of exceedance"
    with pytest.raises(psha.InputError, match="one Axes holds one measure"):
        plots.hazard_curves(study, imts=["PGA", "SA(1)"], ax=axes[0])
    with pytest.raises(psha.InputError, match="Give one matplotlib Axes"):
        plots.uhs(study, ax=axes)


def test_a_figure_offers_a_notebook_its_picture(study):
    assert plots.logic_tree(study)._repr_png_()[0].startswith(b"\x89PNG")
