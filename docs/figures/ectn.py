"""Draws the figures of the calibration page: `python docs/figures/ectn.py`."""

import shutil
import tempfile
from pathlib import Path

import psha
from psha.plots import style

HERE = Path(__file__).resolve().parent
DATA = HERE.parent.parent / "configs/ectn"

with tempfile.TemporaryDirectory() as folder:
    tables = {name: DATA / f"{name}.csv" for name in ("events", "stations", "sources")}
    psha.calibration.invert(DATA / "spectra.csv", hinges_km=(70, 130), source="two-corner", **tables).save(
        folder
    )
    shutil.copy(Path(folder, "path.png"), HERE / "ectn-path.png")
    calibrated = {"ground_motion": [], "include": f"{folder}/ground-motion.toml"}
    jobs = {
        "Atkinson (1993)": {},
        "calibrated, with its 16% to 84%": calibrated,
        "calibrated, with a sigma of 0.6": calibrated | {"ground_motion.spectra.sigma": 0.6},
    }
    results = {name: psha.run(psha.load(DATA / "job.toml", keys)) for name, keys in jobs.items()}

with style.styled():
    figure, grid = style.panels("Uniform hazard spectra of the example ectn", 2)
    for axes, years in zip(grid, (500, 10_000), strict=True):
        entries, shown = [], []
        for (name, result), shade in zip(results.items(), (style.INK, style.BLUE, style.ORANGE), strict=True):
            at = result.isel(site=0).sel(return_period=years)
            entries.append((axes.plot(at.period, at.uhs_mean, "o-", color=shade)[0], name))
            shown += [*at.uhs_quantile.values]
            if shade == style.BLUE:
                axes.fill_between(at.period, *at.uhs_quantile, color=shade, alpha=0.15, linewidth=0)
        style.log_axis(axes, "x", at.period, 1.05)
        style.log_axis(axes, "y", shown)
        axes.set(title=f"{years:,} years", xlabel="Period (s)", ylabel="PSA (g)")
    style.legend(figure, entries)
    psha.plots.save(figure, HERE / "ectn-uhs.png")
