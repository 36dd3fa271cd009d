"""A site study with 45 branches of a hybrid relation, and random vibration against a loop over pyRVT."""

import time
from typing import Any

import numpy as np

from benchmarks.nga_east import cpu_seconds, ten_zones
from gmpe.coefficients import coefficients
from gmpe.imt import PGA
from psha.studies.relations.standalone import build, read_entry

# The fewest that follow the ripples of an undamped crust.
PYRVT_FREQUENCIES = 1024


def hybrid_study() -> dict[str, Any]:
    """Ten zones and 22 measures, with Campbell's (2003) branches of stress, Q and kappa, as recalled."""
    thirds = {"weights": [0.3, 0.4, 0.3]}
    target = {
        "preset": "campbell2003-east",
        "stress_bar": {"branches": [105, 125, 150, 180, 215], "weights": [0.05, 0.25, 0.4, 0.25, 0.05]},
        "q0": {"branches": [400, 680, 1000], "link": "q", **thirds},
        "q_exponent": {"branches": [0.4, 0.36, 0.3], "link": "q", **thirds},
        "kappa_s": {"branches": [0.003, 0.006, 0.012], **thirds},
    }
    entry = {
        "model": "hybrid",
        "empirical": {"model": "bssa2014"},
        "host": {"preset": "campbell2003-west"},
        "target": target,
    }
    return ten_zones(vs30=2800) | {"ground_motion": [entry]}


def main() -> None:
    print(f"45 hybrid branches, with an empty cache: {cpu_seconds(hybrid_study()):.1f} CPU s")
    against_pyrvt()


def against_pyrvt() -> None:
    """On the scenarios of one of Silva's tables."""
    from pyrvt.motions import RvtMotion

    entry, reading = read_entry("silva2003", {"form": "silva"}, prefer_preset=True)
    relation = build(entry, reading, [], 0.05, "horizontal")
    simulation, imts = relation.simulation, list(coefficients("silva2003.csv", table="3a"))
    mags, distances_km = map(np.array, relation.fit_grid)

    start = time.perf_counter()
    relation.fit(imts)
    print(f"one table: {len(imts)} measures in {time.perf_counter() - start:.2f} s")

    spectral = [imt for imt in imts if imt.kind == "SA"]
    start = time.perf_counter()
    ours = simulation.ln_peaks([PGA, *spectral], mags, distances_km)
    our_s = time.perf_counter() - start

    frequency_hz = np.geomspace(*simulation.method.band_hz, PYRVT_FREQUENCIES)
    oscillators_hz = np.array([1 / imt.period_s for imt in spectral])
    RvtMotion(frequency_hz, frequency_hz, 1.0, "TM87").calc_osc_accels(oscillators_hz)  # compiles its kernels
    theirs, their_s = np.empty_like(ours), 0.0
    for i, mag in enumerate(mags):
        events = simulation.scatter.events(mag, distances_km, horizontal=True)
        # pyRVT is handed the spectra, and is not charged for them.
        amplitudes = np.exp(simulation.model.ln_fourier(frequency_hz, events))
        durations_s = np.add(*simulation.model.durations_s(events))
        start = time.perf_counter()
        for j, k in np.ndindex(events.shape):
            motion = RvtMotion(frequency_hz, amplitudes[j, k], durations_s[j, k], "TM87")
            theirs[:, i, j, k] = np.log([motion.calc_peak(), *motion.calc_osc_accels(oscillators_hz)])
        their_s += time.perf_counter() - start
    print(
        f"{ours[0].size:,} scenarios: {our_s:.2f} s against pyRVT's {their_s:.1f} s, "
        f"{their_s / our_s:.0f} times as fast"
    )
    print(f"largest difference in ln: {np.abs(ours - theirs).max():.4f}")


if __name__ == "__main__":
    main()
