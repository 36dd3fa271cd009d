"""Draws the README's picture from the first-run job: `python docs/figures/first_run.py`."""

from pathlib import Path

from matplotlib.figure import Figure

import psha

HERE = Path(__file__).resolve().parent
PERIODS_S = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2)
COLOURS = ("#1f5fa8", "#d9730d")

job = psha.load(
    HERE.parent.parent / "configs/first-run.toml", {"hazard.imts": [f"SA({t})" for t in PERIODS_S]}
)
site = psha.run(job).sel(site="Ottawa")

figure = Figure(figsize=(9.5, 3.8), layout="constrained")
curves, spectra = figure.subplots(1, 2)
for imt, colour in zip(("SA(0.2)", "SA(1.0)"), ("#444444", "#2a9d6f"), strict=True):
    curve = site.sel(imt=imt)
    curves.fill_between(curve.dense_iml, *curve.dense_rate_quantile, color=colour, alpha=0.2, linewidth=0)
    curves.loglog(curve.dense_iml, curve.dense_rate_mean, color=colour, label=imt)
for years, colour in zip(site.return_period.values, COLOURS, strict=True):
    spectrum = site.sel(return_period=years)
    curves.axhline(1 / years, color=colour, linestyle=":")
    spectra.fill_between(site.period, *spectrum.uhs_quantile, color=colour, alpha=0.2, linewidth=0)
    spectra.loglog(site.period, spectrum.uhs_mean, ".-", color=colour, label=f"{years:,.0f} years")
curves.set(title="Hazard curves", xlabel="Spectral acceleration (g)", ylabel="Annual rate of exceedance")
curves.set(xlim=(1e-3, 3), ylim=(1e-5, 0.1))
spectra.set(title="Uniform hazard spectra", xlabel="Period (s)", ylabel="Spectral acceleration (g)")
for axes in (curves, spectra):
    axes.legend(loc="lower left", frameon=False)
    axes.grid(alpha=0.3)
figure.savefig(HERE / "first-run.png", dpi=120)
