"""Draws the guides' pictures from the folders that their tests leave:

pytest -m slow tests/test_manual_examples.py --basetemp FOLDER
python docs/figures/guides.py FOLDER
"""

import shutil
import sys
from pathlib import Path

import psha

HERE, FOLDER = Path(__file__).resolve().parent, Path(sys.argv[1])

for name, code, draw in (
    ("building", "asce7-22", psha.plots.design_steps),
    ("plant", "rg1.208", psha.plots.design_steps),
    ("map", "ec8-2024", psha.plots.design_map),
):
    result = psha.open_result(next(FOLDER.glob(f"*/outputs/job-{code}.nc")))
    psha.plots.save(draw(result), HERE / f"{name}.png")
for pattern in ("*/region.png", "*/chosen/records.png"):
    shutil.copy(next(FOLDER.glob(pattern)), HERE)
