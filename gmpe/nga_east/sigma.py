"""NGA-East's total sigma, made from the parts of Al Atik (2015) so that it has quantiles of its own."""

from functools import cache

import numpy as np

from gmpe.coefficients import coefficients, row_at
from gmpe.imt import PGV, Imt
from gmpe.modifiers import single_station as parts
from gmpe.modifiers.single_station import SigmaModel


@cache
def total_sigma(
    models: tuple[SigmaModel, SigmaModel],
    quantiles: tuple[float | None, float | None, float | None],
    ergodic: bool,
    imt: Imt,
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The magnitudes of the tau model, and total sigma at each. Sigma is linear between them.

    The `models` are of tau and of phi, and the `quantiles` of those and of the total. The parts are
    independent, so their variances add, and so do the variances of those variances.
    """
    tau_model, phi_model = models
    # A constant tau has no magnitudes of its own, so those of phi serve.
    magnitudes = parts.PHI_MAGNITUDES if tau_model == "cena_constant" else parts.TAU_MAGNITUDES[tau_model]
    at = {"mag": np.array(magnitudes)}
    variance = (
        parts.tau(tau_model, quantiles[0], imt, at) ** 2 + parts.phi_ss(phi_model, quantiles[1], imt, at) ** 2
    )
    phi, site = (
        row_at(imt, coefficients("single-station.csv", "gmpe.modifiers", model=model))
        for model in (phi_model, "site_to_site")
    )
    spread = np.hypot(
        [spread for _, spread in (parts.TAU_OF_PGV if imt == PGV else parts.TAU)[tau_model]],
        np.interp(magnitudes, parts.PHI_MAGNITUDES, (phi["a_sd"], phi["b_sd"])),
    )
    if ergodic:
        variance, spread = variance + site["a"] ** 2, np.hypot(spread, site["a_sd"])
    pairs = zip(np.broadcast_to(np.sqrt(variance), spread.shape).tolist(), spread.tolist(), strict=True)
    return magnitudes, tuple(parts.at_quantile(*pair, quantiles[2]) for pair in pairs)


def check_quantiles(**quantiles: float | None) -> None:
    for name, quantile in quantiles.items():
        if quantile is not None and not 0 < quantile < 1:
            raise ValueError(f"{name} = {quantile:g} is not a quantile. Give a number between 0 and 1")
