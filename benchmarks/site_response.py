"""Thirty random profiles at ten levels on rock, against pyStrata on the same slices."""

import time

import numpy as np
import pystrata

from gmpe.imt import USUAL_PERIODS_S, Imt
from gmpe.site_response import shear_waves
from gmpe.site_response.amplification import BAND_HZ, FREQUENCIES, STRAIN_STEP, ControlMotion, SiteResponse
from gmpe.site_response.curves import STRAINS, Darendeli
from gmpe.site_response.profile import Layer, Profile, Rock
from gmpe.site_response.variation import Variation
from gmpe.stochastic.random_vibration import SampledSpectra

UNITS = ((200, 18, 0, 60), (300, 19, 15, 180), (400, 19, 15, 300), (500, 20, 0, 420))
DURATION_S = 6.0
PGA_G = tuple(np.geomspace(0.01, 0.5, 10))


def their_profile(column):
    site = pystrata.site
    layers = [
        site.Layer(
            site.SoilType(
                "soil",
                weight,
                site.NonlinearProperty("", STRAINS, modulus, "mod_reduc"),
                site.NonlinearProperty("", STRAINS, damping, "damping"),
            ),
            thickness_m,
            vs_m_s,
        )
        for thickness_m, vs_m_s, weight, _, modulus, damping, _ in zip(*column[:-1], strict=True)
    ]
    rock = column.rock
    below = site.SoilType("rock", rock.unit_weight_kn_m3, None, rock.damping)
    return site.Profile([*layers, site.Layer(below, 0, rock.vs_m_s)])


def theirs(columns, frequency_hz, amplitudes, calculator):
    oscillators_hz, ratios = 1 / np.array(USUAL_PERIODS_S), []
    motions = [pystrata.motion.RvtMotion(frequency_hz, one, DURATION_S, "BJ84") for one in amplitudes]
    on_rock = [motion.calc_osc_accels(oscillators_hz) for motion in motions]
    profiles = [their_profile(column) for column in columns]
    start = time.perf_counter()
    for profile in profiles:
        base, top = profile.location("outcrop", index=-1), profile.location("outcrop", index=0)
        for motion, rock in zip(motions, on_rock, strict=True):
            calculator(motion, profile, base)
            ratios.append(
                motion.calc_osc_accels(oscillators_hz, 0.05, calculator.calc_accel_tf(base, top)) / rock
            )
    return np.reshape(ratios, (len(columns), len(motions), -1)), time.perf_counter() - start


def main() -> None:
    layers = tuple(Layer(10, vs, weight, Darendeli(index), stress) for vs, weight, index, stress in UNITS)
    frequency_hz = np.geomspace(*BAND_HZ, FREQUENCIES)
    amplitude = frequency_hz**2 / (frequency_hz**2 + 0.3**2) * np.exp(-np.pi * 0.02 * frequency_hz)
    control = ControlMotion(frequency_hz, amplitude, DURATION_S, PGA_G)
    site = SiteResponse(Profile(layers, Rock(1500), slice_m=2.5), control, variation=Variation())

    start = time.perf_counter()
    ours = site.response([Imt("SA", float(period_s)) for period_s in USUAL_PERIODS_S], 0.05)
    our_s = time.perf_counter() - start
    print(f"30 profiles at 10 levels: {our_s:.2f} s")

    # pyStrata gets only the eighth of the frequencies at which we iterate, and no last pass at them all.
    unit_pga = SampledSpectra(frequency_hz, [Imt("PGA")], 0.05).peaks(amplitude**2, DURATION_S)
    few = frequency_hz[::STRAIN_STEP], np.outer(PGA_G / unit_pga, amplitude[::STRAIN_STEP])
    make = pystrata.propagation.EquivalentLinearCalculator
    theirs(ours.columns[:1], *few, make())  # compiles its kernels
    for name, calculator in {
        "with its default of 15 passes": make(),
        "to our tolerance": make(
            0.65, 100 * shear_waves.TOLERANCE, shear_waves.MOST_PASSES, strain_limit=None
        ),
    }.items():
        ratios, their_s = theirs(ours.columns, *few, calculator)
        difference = np.abs(np.log(ratios).mean(axis=0).T - np.log(ours.median)).max()
        print(
            f"pyStrata {name}: {their_s:.1f} s, {their_s / our_s:.1f} times ours; "
            f"medians differ by up to {difference:.2%}"
        )


if __name__ == "__main__":
    main()
