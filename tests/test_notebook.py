"""The example notebook, and every plot, in a fresh Jupyter kernel."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from psha import plots
from tests.jobs import ROOT, area, branches, job

NOTEBOOK = ROOT / "docs/examples/notebook.ipynb"


@pytest.fixture
def executed(monkeypatch):
    """Run a notebook, and give its cells of code with their outputs."""
    nbclient = pytest.importorskip("nbclient")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    # A user's own kernel or start-up files might import pyplot.
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(Path(name).absolute()))

    def executed(notebook):
        cells = nbclient.NotebookClient(notebook, timeout=300, kernel_name="python3").execute().cells
        return [cell for cell in cells if cell.cell_type == "code"]

    return executed


def shown(cell, kind):
    return sum(kind in output.get("data", {}) for output in cell.outputs)


def test_the_notebook_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in json.loads(NOTEBOOK.read_bytes())["cells"])


@pytest.mark.slow
def test_the_notebook_runs_without_warnings_and_shows_each_figure_once(executed):
    cells = executed(pytest.importorskip("nbformat").read(NOTEBOOK, 4))
    assert [shown(cell, "image/png") for cell in cells] == [
        int("psha.plots." in cell.source) for cell in cells
    ]
    assert shown(cells[1], "text/html") == 1 and Path("outputs/towns.html").exists()
    assert not [
        output.text for cell in cells for output in cell.outputs if "Warning" in output.get("text", "")
    ]


@pytest.mark.slow
def test_every_plot_shows_once_before_and_after_pyplot_is_imported(executed):
    document = job([area(depth_km=branches([5, 10], [0.5, 0.5]))], periods_s=[0, 0.2, 1])
    del document["hazard"]["imts"]
    document |= {"disaggregation": {}, "sensitivity": {"vary": {"hazard.truncation": [2, 3]}}}
    layers = [{"thickness_m": 25, "vs_m_s": 250, "unit_weight_kn_m3": 18}, {"vs_m_s": 760}]
    on_soil = job(
        sites=[{"lon": 0, "lat": 0, "vs30": 760, "profile": {"layers": layers, "method": "linear"}}]
    )
    setting_up = (
        f"import sys, psha; result = psha.sensitivity(psha.load({document!r}))\n"
        "design = psha.design(result, 'ec8-2004', {'design.ground_type': 'A'})\n"
        f"soil = psha.run(psha.load({on_soil!r}))\n"
        "ratios = psha.compare({'a': result, 'b': result})"
    )
    given = {"design": "design", "ratios": "ratios", "soil": "soil"}
    names = [name for name in plots.__all__ if name != "save"]
    calls = [f"psha.plots.{name}({given.get(name.partition('_')[0], 'result')})" for name in names]
    between = "assert 'matplotlib.pyplot' not in sys.modules\n"
    between += "import matplotlib.pyplot as plt; plt.close(plt.figure())"
    v4 = pytest.importorskip("nbformat").v4
    cells = executed(v4.new_notebook(cells=[*map(v4.new_code_cell, [setting_up, *calls, between, calls[0]])]))
    assert [shown(cell, "image/png") for cell in cells] == [0, *[1] * len(calls), 0, 1]


@pytest.mark.slow
def test_the_command_line_never_imports_pyplot():
    script = (
        "import sys, cli\n"
        "for line in ('init', 'run job.toml --workers 1', 'report outputs/job.nc'):\n"
        "    cli.app(line.split(), standalone_mode=False)\n"
        "assert 'matplotlib.figure' in sys.modules and 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
