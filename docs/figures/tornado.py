"""Draws the tutorial's tornado from the example study: `python docs/figures/tornado.py`."""

from pathlib import Path

import psha

HERE = Path(__file__).resolve().parent

study = psha.sensitivity(psha.load(HERE.parent.parent / "configs/sensitivity-study.toml"))
psha.plots.save(psha.plots.tornado(study, return_period=2475), HERE / "tornado.png")
