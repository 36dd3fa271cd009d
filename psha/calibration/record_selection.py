"""`psha select`: records from a flatfile, scaled to a conditional spectrum or to a code's spectrum."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gmpe.imt import Floats, Imt
from gmpe.recordings import selection
from gmpe.recordings.selection import Moments
from psha.calibration import record_targets as targets
from psha.calibration.flatfile import read_flatfile
from psha.calibration.flatfile_columns import Columns
from psha.calibration.flatfile_motions import read_motions
from psha.calibration.outcome import Calibration, check, check_choice, within
from psha.calibration.record_pool import Pool
from psha.calibration.record_targets import CODE_RANGE, CODE_SHARE, CodeTarget, ConditionalTarget
from psha.errors import InputError, counted
from psha.files.reading import Reading
from psha.files.table import read_table
from psha.files.writing import Rows
from psha.products.folder import Files
from psha.results.selection import at_site, site_text, whole
from psha.results.storage import opened_result
from sources.sphere import Indices

USUAL_COUNT, FEWEST_PERIODS = 11, 3
# A set fits poorly if the root of its error, as a mean over the periods, is above this.
POOR_FIT = 0.12
# It fits a code's spectrum poorly if its mean is anywhere this many times that.
POOR_CODE_FIT = 1.5
MORE = "Widen the screening, raise --max-scale, lower --count, or use a larger flatfile"
Limits = Mapping[str, Sequence[float] | None]


class RecordSet(NamedTuple):
    rows: Indices
    scales: Floats
    periods_s: Floats
    # ln SA of the scaled records, on (record, period).
    spectra: Floats
    # The target, and the set's own statistics, by period.
    curves: dict[str, Floats]
    figures: dict[str, Any]
    verdict: str


def select_records(
    result: str | PathLike[str],
    flatfile: str | PathLike[str],
    *,
    period_s: float,
    site: str | None = None,
    return_period: float | None = None,
    level: float | None = None,
    spectrum: str | None = None,
    scenario: str | None = None,
    epsilon: float | None = None,
    count: int | None = None,
    max_scale: float = 4.0,
    periods_s: Sequence[float] | None = None,
    magnitudes: Sequence[float] | None = None,
    distance_km: Sequence[float] | None = None,
    vs30: Sequence[float] | None = None,
    component: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    seed: int = 0,
    draws: str | PathLike[str] | None = None,
) -> Calibration:
    """Choose and scale records for a structure whose period is `period_s`.

    The target is the code's spectrum if `result` is from `psha design`, and no level or scenario is given.
    Otherwise it is a conditional spectrum.
    """
    for option, value, low, high in (
        ("--period-s", period_s, 0.01, 20),
        ("--level", level, 1e-6, 100),
        ("--epsilon", epsilon, -5, 5),
        ("--count", count, 1, 1000),
        ("--max-scale", max_scale, 1, 1000),
        ("--seed", seed, 0, 2**32),
    ):
        check(option, value, low, high)
    check_choice("--component", component, ("RotD50", "RotD100"))
    if epsilon is not None and scenario is None:
        raise InputError.at("", "--epsilon", "this is for one earthquake. Give --scenario too")
    if spectrum is not None and scenario is not None:
        raise InputError.at("", "--spectrum", "a scenario takes none. Give --level or --return-period")
    reading = Reading(str(flatfile))
    target: ConditionalTarget | CodeTarget
    with opened_result(Path(result)) as stored:
        at = at_site(whole(stored), site)
        if site is None and stored.sizes["site"] > 1:
            reading.warn(f"the records are for the first site, {at['site'].item()}. --site chooses another")
        if scenario is not None:
            target = targets.scenario_target(at, period_s, scenario, epsilon, return_period, level)
        elif "design_code" in at.attrs and (return_period, level, spectrum) == (None, None, None):
            target = targets.code_target(at, reading)
        else:
            target = targets.conditional_target(at, period_s, return_period, level, spectrum)
        title = f"{target.title}, at {site_text(at['site'].item())}"
        wanted = _component(at, isinstance(target, CodeTarget), reading)

    pool = Pool.of(read_flatfile(reading, columns, units), wanted, component)
    limits = {"--magnitudes": magnitudes, "--distance-km": distance_km, "--vs30": vs30}
    if isinstance(target, CodeTarget):
        if draws:
            raise InputError.at(
                "", "--draws", "a code's spectrum has no scatter to draw from. Leave this out"
            )
        span_s = periods_s or [factor * period_s for factor in CODE_RANGE]
        found = _for_code(target, pool, span_s, limits, count or target.rule.usual_count, max_scale)
    else:
        target = _at_common_periods(target, pool, periods_s)
        if draws:
            drawn = _read_draws(Path(draws), target, count, reading)
        else:
            drawn = selection.drawn_spectra(target.mean, target.covariance, count or USUAL_COUNT, seed)
        found = _for_conditional(target, pool, limits, drawn, max_scale)
    return _outcome(found, pool, title, period_s)


def _component(at: xr.Dataset, is_code: bool, reading: Reading) -> str:
    """The component of the records that suits the target. The averages of two horizontals all take RotD50."""
    if not math.isclose(damping := float(at.attrs["damping"]), 0.05):
        reading.warn(
            f"the target has {damping:.1%} damping. The flatfile must have the same, and most have 5%"
        )
    if at.attrs.get("component") == "vertical":
        return "vertical"
    stated = str(at.attrs.get("design_component" if is_code else "horizontal_component", ""))
    if stated.startswith("mixed") or stated == "larger horizontal":
        reading.warn(f"the target's component is {stated}, and the records are compared with it as RotD50")
    return "RotD100" if stated == "RotD100" else "RotD50"


def _at_common_periods(
    target: ConditionalTarget, pool: Pool, span_s: Sequence[float] | None
) -> ConditionalTarget:
    low_s, high_s = ends_s = pool.periods_s[[0, -1]]
    asked, covered = (within("--periods-s", own, target.periods_s) for own in (span_s, ends_s.tolist()))
    words = f"the flatfile has SA from {low_s:g} to {high_s:g} s"
    if not (asked & covered)[target.given] or np.count_nonzero(asked & covered) < FEWEST_PERIODS:
        problem = (
            f"this needs {FEWEST_PERIODS} or more of the result's periods, and {target.period_s:g} s among "
            f"them; {words}. Add periods to the job, or widen --periods-s"
        )
        raise InputError.at("", "", problem)
    if lost := np.count_nonzero(asked & ~covered):
        pool.flatfile.reading.warn(f"{words}, so the fit leaves out {counted(lost, 'period')} of the target")
    return target.at(asked & covered)


def _read_draws(path: Path, target: ConditionalTarget, count: int | None, reading: Reading) -> Floats:
    names = [str(Imt("SA", period_s)) for period_s in target.periods_s.tolist()]
    motions = read_motions(Columns(read_table(reading, path, []), {}, {}, reading), names, "horizontal")
    draws = math.log(10) * np.transpose(list(motions.values()))
    if not np.isfinite(draws).all() or len(draws) != (count or len(draws)):
        raise InputError.at(path, "", "give one row for each record that is wanted, with SA at every period")
    return draws


def _too_few(pool: Pool, fit: int, usable: int, count: int, max_scale: float) -> InputError:
    problem = (
        f"too few records fit: {count} are wanted, {usable:,} pass the screening and are usable at these "
        f"periods, and {fit:,} of those can be scaled by {max_scale:g} or less. {MORE}"
    )
    return InputError.at(pool.flatfile.table.path, "", problem)


def _for_conditional(
    target: ConditionalTarget, pool: Pool, limits: Limits, draws: Floats, max_scale: float
) -> RecordSet:
    spectra = pool.ln_motions([Imt("SA", period_s) for period_s in target.periods_s.tolist()])
    usable, ln_scales = pool.screened(spectra, limits), target.mean[target.given] - spectra[:, target.given]
    rows = usable[ln_scales[usable] <= math.log(max_scale)]
    if len(rows) < len(draws):
        raise _too_few(pool, len(rows), len(usable), len(draws), max_scale)
    scaled, moments = (spectra + ln_scales[:, None])[rows], Moments(target.mean, target.deviation)
    first = selection.matched(scaled, draws)
    chosen = selection.optimised(scaled, first, moments)
    own, varies = Moments.of(scaled[chosen]), moments.deviation > 1e-3
    error, median_error = float(own.error(moments)), float(np.abs(np.expm1(own.mean - target.mean)).max())
    sigma_error = float(np.abs(own.deviation[varies] / moments.deviation[varies] - 1).max(initial=0))
    verdict = f"the median misses the target's by up to {median_error:.0%}, and sigma by {sigma_error:.0%}"
    if math.sqrt(error / len(target.mean)) > POOR_FIT:
        pool.flatfile.reading.warn(
            f"too few records fit the target well: with the best {len(chosen)} of {len(rows):,}, "
            f"{verdict}. {MORE}"
        )
    curves = {"target_g": np.exp(target.mean), "target_sigma": moments.deviation}
    curves |= {"set_g": np.exp(own.mean), "set_sigma": own.deviation}
    figures = {
        "candidates": len(rows),
        "error": error,
        "error_matched": float(Moments.of(scaled[first]).error(moments)),
        "worst_median_error": median_error,
        "worst_sigma_error": sigma_error,
        "matched_records": [one["record"] for one in pool.descriptions(rows[first])],
    }
    scales = np.exp(ln_scales[rows[chosen]])
    return RecordSet(rows[chosen], scales, target.periods_s, scaled[chosen], curves, figures, verdict)


def _for_code(
    target: CodeTarget, pool: Pool, span_s: Sequence[float], limits: Limits, count: int, max_scale: float
) -> RecordSet:
    rule, reading = target.rule, pool.flatfile.reading
    every_s = np.unique(np.round([*span_s, *target.periods_s, *pool.periods_s], 6))
    periods_s = every_s[within("--periods-s", np.round(span_s, 6).tolist(), every_s)]
    for name, own_s in (("code's spectrum", target.periods_s), ("flatfile", pool.periods_s)):
        if periods_s[0] < own_s[0] or periods_s[-1] > own_s[-1]:
            problem = (
                f"the fit is from {periods_s[0]:g} to {periods_s[-1]:g} s, and the {name} has only "
                f"{own_s[0]:g} to {own_s[-1]:g} s. Give a narrower range, if the code allows it"
            )
            raise InputError.at("", "--periods-s", problem)
    if count < rule.fewest:
        reading.warn(f"{rule.name} asks for {rule.fewest} records or more")
    ln_target = np.interp(np.log(periods_s), np.log(target.periods_s), target.mean)
    spectra = pool.ln_motions([Imt("SA", period_s) for period_s in periods_s.tolist()])
    ln_pga = pool.ln_pga() if rule.holds_pga and target.pga_g > 0 else None
    if rule.holds_pga and ln_pga is None:
        reading.warn(
            "there is no PGA, so the check that the records' mean PGA reaches the code's is not made"
        )
    usable = pool.screened(spectra if ln_pga is None else np.column_stack([spectra, ln_pga]), limits)
    peaks = None if ln_pga is None else np.exp(ln_pga[usable]) / target.pga_g
    chosen, scales = selection.scaled_to_code(spectra[usable], ln_target, CODE_SHARE, count, max_scale, peaks)
    if len(chosen) < count:
        raise _too_few(pool, len(chosen), len(usable), count, max_scale)
    scaled = spectra[usable[chosen]] + np.log(scales)[:, None]
    curves = {"target_g": np.exp(ln_target), "least_g": CODE_SHARE * np.exp(ln_target)}
    curves["set_g"] = np.exp(scaled).mean(axis=0)
    ratio = curves["set_g"] / curves["target_g"]
    verdict = (
        f"from {periods_s[0]:g} to {periods_s[-1]:g} s the mean is {ratio.min():.0%} to {ratio.max():.0%} "
        f"of the target, where {rule.name} asks for {CODE_SHARE:.0%} or more. That rule is recalled, and was "
        "not checked against the standard"
    )
    if ratio.max() > POOR_CODE_FIT:
        reading.warn(
            f"too few records fit the target well: their mean reaches {ratio.max():.0%} of it. {MORE}"
        )
    figures: dict[str, Any] = {"candidates": len(usable), "rule": rule.name}
    figures |= {"least_ratio": float(ratio.min()), "greatest_ratio": float(ratio.max())}
    return RecordSet(usable[chosen], scales, periods_s, scaled, curves, figures, verdict)


def _outcome(found: RecordSet, pool: Pool, title: str, period_s: float) -> Calibration:
    from psha.calibration.figures.selections import record_set

    pairs = zip(pool.descriptions(found.rows), found.scales.tolist(), strict=True)
    records = [{"record": one["record"], "scale": scale} | one for one, scale in pairs]
    spectra_g, names = np.exp(found.spectra), [str(Imt("SA", one)) for one in found.periods_s.tolist()]
    values = {"target": title, "component": pool.wanted, "period": found.periods_s, **found.curves}
    values |= found.figures
    values["records"] = [one | {"scaled_g": own} for one, own in zip(records, spectra_g, strict=True)]
    headings = list(records[0])
    shown = [name for name in headings if name != "line" and not name.startswith("file_name")]
    cells = [[f"{one[k]:.4g}" if isinstance(one[k], float) else one[k] for k in shown] for one in records]
    heading = f"{counted(len(records), 'record')} ({pool.wanted}) for {title}"
    rows = [[*one.values(), *own] for one, own in zip(records, spectra_g.tolist(), strict=True)]
    files: Files = {
        "records.csv": Rows([*headings, *names], rows),
        "target.csv": Rows(
            ["period_s", *found.curves], np.c_[found.periods_s, *found.curves.values()].tolist()
        ),
        "records.png": lambda: record_set(
            f"Records for {title}", found.periods_s, spectra_g, found.curves, period_s
        ),
    }
    summary: list[str | Rows] = [
        heading,
        Rows(shown, cells),
        f"{found.verdict[0].upper()}{found.verdict[1:]}.",
    ]
    return Calibration(values, pool.flatfile.reading, summary, files)
