"""Hazard curves whose design values are known, and a way to run `psha design` on them."""

import csv
import json
import math
from pathlib import Path

import numpy as np

COLLAPSE_RATE, Z_90 = -math.log(0.99) / 50, 1.2815515655446004


def write_curves(rows, header=("imt", "level", "annual_rate")):
    with Path("curves.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return "curves.csv"


def measure(period_s):
    return f"SA({period_s})" if float(period_s) else "PGA"


def power_law(period_s, level, rate, slope=3.0, span=100):
    """The rows of a curve that passes through this level and rate."""
    factors = np.geomspace(1 / span, span, 9).tolist()
    return [(measure(period_s), level * one, rate * one**-slope) for one in factors]


def risk_targeted_at(period_s, level, slope=3.0, beta=0.6):
    """A curve with this risk-targeted level: the collapse rate is H(median capacity) exp(k^2 beta^2 / 2)."""
    return power_law(
        period_s, level * math.exp(Z_90 * beta), COLLAPSE_RATE * math.exp(-((slope * beta) ** 2) / 2), slope
    )


def by_period(periods_s, values):
    return f"{{periods_s = {[float(one) for one in periods_s]}, values = {[float(one) for one in values]}}}"


def designed(command, source, code, **keys):
    """What `--json` prints."""
    settings = [word for key, value in keys.items() for word in ("--set", f"design.{key}={value}")]
    status, out, err = command("design", source, "--code", code, "--json", *settings)
    assert status == 0, err
    return json.loads(out)
