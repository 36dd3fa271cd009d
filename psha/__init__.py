"""Probabilistic seismic hazard analysis: `psha.run(psha.load("job.toml"))` gives an `xarray.Dataset`.

The names in `__all__` are the public interface. Modules and their other contents may change.
"""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

from psha.errors import HazardWarning, InputError
from psha.shadowing import shadowing as _shadowing
from psha.version import __version__

if TYPE_CHECKING:
    from gmpe.model import Declaration, GroundMotionModel, Range
    from psha import calibration, plots
    from psha.job.job import Job
    from psha.job.loading import load
    from psha.job.relations.own import register_relation
    from psha.products.comparison import compare
    from psha.products.frames import table
    from psha.products.maps import save_map
    from psha.products.report.page import report
    from psha.results.spectra import uhs
    from psha.results.storage import open_result, save
    from psha.studies.design.study import design
    from psha.studies.relations.evaluation import evaluate
    from psha.studies.run import run
    from psha.studies.sensitivity.study import sensitivity
    from psha.studies.simulation.scenario import simulate
    from psha.studies.site_response.response import site_response

__all__ = [
    "Declaration",
    "GroundMotionModel",
    "HazardWarning",
    "InputError",
    "Job",
    "Range",
    "__version__",
    "calibration",
    "compare",
    "design",
    "evaluate",
    "load",
    "open_result",
    "plots",
    "register_relation",
    "report",
    "run",
    "save",
    "save_map",
    "sensitivity",
    "simulate",
    "site_response",
    "table",
    "uhs",
]

# Start-up is most of a site run, so each of these is imported when it is first used.
_HOMES = {
    "Declaration": "gmpe.model",
    "GroundMotionModel": "gmpe.model",
    "Job": "psha.job.job",
    "Range": "gmpe.model",
    "compare": "psha.products.comparison",
    "design": "psha.studies.design.study",
    "evaluate": "psha.studies.relations.evaluation",
    "load": "psha.job.loading",
    "open_result": "psha.results.storage",
    "register_relation": "psha.job.relations.own",
    "report": "psha.products.report.page",
    "run": "psha.studies.run",
    "save": "psha.results.storage",
    "save_map": "psha.products.maps",
    "sensitivity": "psha.studies.sensitivity.study",
    "simulate": "psha.studies.simulation.scenario",
    "site_response": "psha.studies.site_response.response",
    "table": "psha.products.frames",
    "uhs": "psha.results.spectra",
}

# Only a warning, since a few functions, such as `open_result`, work without the package that is hidden.
if _hidden := _shadowing():
    warnings.warn(_hidden, HazardWarning, stacklevel=2)


def __getattr__(name: str) -> Any:
    if name not in (*_HOMES, "calibration", "plots"):
        raise AttributeError(f"module 'psha' has no attribute {name!r}")
    try:
        return getattr(import_module(_HOMES[name]), name) if name in _HOMES else import_module(f"psha.{name}")
    except Exception:  # the user's file is run in place of ours, and may fail in any way
        if hidden := _shadowing():
            raise ImportError(hidden) from None
        raise


def __dir__() -> list[str]:
    return __all__
