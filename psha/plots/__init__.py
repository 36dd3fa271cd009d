"""The figures of a report. Each takes a result and gives a matplotlib `Figure`; `save` writes one.

`site` is a name, by default the first. `return_period` is in years, by default the longest. `imts` are the
measures to draw, by default the nearest to PGA, SA(0.2) and SA(1.0), and any that is no acceleration.

A plot against period takes `axis="frequency"`.

A plot that can be one panel takes `ax`, and is then drawn on those axes, for one measure. A figure shows in a
notebook as a cell's last line, or through `display`.
"""

from psha.plots.bars import disaggregation_bars
from psha.plots.branches import logic_tree
from psha.plots.curves import hazard_curves, mean_curves, relation_medians, source_curves
from psha.plots.design import design_map, design_spectra, design_steps
from psha.plots.maps import hazard_map, source_map
from psha.plots.rankings import elasticities, sobol_indices, tornado
from psha.plots.shares import contributions, disaggregation
from psha.plots.soils import soil
from psha.plots.spectra import conditional_spectra, ratios, sweeps, uhs
from psha.plots.storage import save

__all__ = [
    "conditional_spectra",
    "contributions",
    "design_map",
    "design_spectra",
    "design_steps",
    "disaggregation",
    "disaggregation_bars",
    "elasticities",
    "hazard_curves",
    "hazard_map",
    "logic_tree",
    "mean_curves",
    "ratios",
    "relation_medians",
    "save",
    "sobol_indices",
    "soil",
    "source_curves",
    "source_map",
    "sweeps",
    "tornado",
    "uhs",
]
