import numpy as np
import pytest

from psha.commands.hazard import TABLE_HELP
from psha.products.tables import COLUMNS, TABLES
from tests.jobs import ROOT, rows_of


def exported(command, file, table):
    status, out, _ = command("export", file, "--table", table)
    assert status == 0
    return rows_of(out)


def having(rows, **cells):
    return [row for row in rows if cells.items() <= row.items()]


@pytest.mark.parametrize("table", COLUMNS)
def test_a_table_has_each_value_once_under_its_own_labels(command, study_file, study, table):
    rows, (heading, name) = exported(command, study_file, table), next(iter(COLUMNS[table].items()))
    values = study[name].values
    np.testing.assert_allclose(
        [float(row[heading]) for row in rows if row[heading]], values[np.isfinite(values)], rtol=1e-7
    )
    labels = [column for column in rows[0] if column not in COLUMNS[table]]
    assert len({tuple(row[column] for column in labels) for row in rows}) == len(rows)


def test_rows_name_their_bin_branch_and_level(command, study_file, study):
    at, cells = study.sel(site="$x^$", return_period=475), {"site": "$x^$", "return_period": "475"}
    (row,) = having(
        exported(command, study_file, "disaggregation"),
        **cells,
        imt="PGA",
        magnitude_from="5.5",
        distance_to_km="20",
        epsilon_from="2",
    )
    assert (row["epsilon_to"], row["epsilon_definition"], row["lon"]) == ("", "exceeding", "0.3")
    share = at.disaggregation.sel(imt="PGA", magnitude=5.75, distance=15, epsilon=2.5)
    assert float(row["share"]) == pytest.approx(share.item())

    (row,) = having(exported(command, study_file, "branches"), **cells, branch="1.1", period_s="1")
    held = at.uhs_branch[at.branch_value == "1.1"].sel(period=1).item()
    assert [float(row[name]) for name in ("weight", "uhs_g", "mean_uhs_g")] == pytest.approx(
        [0.7, held, at.uhs_mean.sel(period=1).item()]
    )

    rows = having(exported(command, study_file, "sources"), site="$x^$", source="'=</svg><b>", imt="SA(1.0)")
    assert [(row["level"], row["units"]) for row in rows] == [("0.01", "g"), ("0.1", "g")]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("sobel", "Did you mean sobol?"),
        ("sobol", "result-1.nc: the result has no variance_first_order"),
        ("paths", "hazard.by_path = true"),
        ("events-at-level", "disaggregation.levels"),
    ],
)
def test_a_missing_table_says_what_would_give_it(command, table, words):
    status, out, err = command("export", ROOT / "tests/stored/result-1.nc", "--table", table)
    assert (status, out) == (2, "") and words in err


def test_the_help_and_the_manual_name_every_table():
    manual = (ROOT / "docs/reference/results.md").read_text(encoding="utf-8")
    for name in {table.partition("-at-")[0] for table in TABLES}:
        assert name in TABLE_HELP and f"`{name}`" in manual.partition("## Tables")[2]


@pytest.mark.parametrize(
    ("table", "last"),
    [
        ("disaggregation", ["epsilon_to", "share", "epsilon_definition"]),
        ("events", ["modal_distance_km", "modal_epsilon", "epsilon_definition"]),
        ("scenarios", ["median", "percentile_84", "units"]),
    ],
)
def test_a_released_table_gains_no_column(study, table, last):
    assert TABLES[table](study)[0][-3:] == last
