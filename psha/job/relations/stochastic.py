"""`model = "stochastic"`: a preset and its overrides, assembled into a relation."""

import math
from typing import NamedTuple

from gmpe.imt import PGV
from gmpe.model import Declaration, GroundMotionModel, Range
from gmpe.published.silva2003 import PGV_CAUTION
from gmpe.stochastic import rms_duration
from gmpe.stochastic.relation import FitGrid, Sigma, StochasticRelation
from gmpe.stochastic.saturation import EQUIVALENT_POINTS
from psha.errors import some
from psha.files.document import Document
from psha.files.reading import Reading
from psha.files.schema import known_part, validate
from psha.job.relations import parts
from psha.job.relations.cache import cached_summary
from psha.job.relations.common import FURTHER_MODIFIER_KEYS, LABEL_KEYS, MODIFIER_KEYS
from psha.job.relations.finite import warn_of_idle_keys, with_slip_read
from psha.job.relations.parameters import SILVA, Parameters
from psha.job.relations.presets import Value, read_preset
from psha.job.tables.request import Measures

# A key that an entry gives sets aside these keys of its preset, which say the same thing in another way.
DISPLACED = {
    "sigma": ("modelling_phi_over_tau",),
    "sigma_modelling": ("sigma", "modelling_phi_over_tau"),
    "duration_slopes_s_km": ("path_duration",),
    "duration_hinges_km": ("path_duration",),
    "log_hv": ("vertical_method",),
}
INCLINED_WAVES = (
    "vertical motion is from inclined P and SV waves, by a method that the paper only outlines, and has not "
    "been checked against records"
)
SIGMA_KEYS = ("sigma", "sigma_modelling", "sigma_parametric", "modelling_phi_over_tau")


class Resolved(NamedTuple):
    """The checked parameters, and the values that the preset and the entry gave, with their origins."""

    parameters: Parameters
    values: dict[str, Value]
    reference: str

    def entry(self) -> Document:
        """A `[[ground_motion]]` entry for the same relation, which needs no preset."""
        return {"model": "stochastic"} | {name: given.value for name, given in self.with_defaults().items()}

    def with_defaults(self) -> dict[str, Value]:
        """Every parameter that has an effect, in the order of the schema."""
        unset = set(Parameters.model_fields) - self.values.keys()
        defaults = self.parameters.model_dump(include=unset, exclude_none=True)
        values = self.values | {name: Value(value, "default") for name, value in defaults.items()}
        hidden = {"model", "preset", *idle_parameters(self.parameters)}
        return {name: values[name] for name in Parameters.model_fields if name in values.keys() - hidden}


def resolve(entry: Document, key: str, reading: Reading, both_methods: bool = False) -> Resolved | None:
    values: dict[str, Value] | None = {}
    options: list[str] = []
    reference = "the stochastic model"
    if "preset" in entry:
        values = None
        with reading.at(f"{key}.preset"):
            preset = read_preset(entry["preset"], reading)
            options, reference = list(preset.options), f"the stochastic model after {preset.reference}"
            values = preset.select(entry, key, reading)
    if values is None:
        return None
    # A simulation gives the model's own motion, so it takes no modifiers.
    others = [*options, *LABEL_KEYS, *(() if both_methods else FURTHER_MODIFIER_KEYS)]
    known = known_part(entry, [*Parameters.model_fields, *others], key, reading, {})
    own = {name: value for name, value in known.items() if name in Parameters.model_fields}
    for name in (name for given in own for name in DISPLACED.get(given, ())):
        values.pop(name, None)
    if both_methods:
        # The model is read before the scenario's component is known, so a simulation asks for this itself.
        values.pop("vertical_method", None)
        if own.get("vertical_method") == "p-sv":
            reading.warn(f"{key}: {INCLINED_WAVES}")
    values |= {name: Value(value, "job") for name, value in own.items()}
    table = with_slip_read({name: given.value for name, given in values.items()}, key, reading)
    parameters = validate(Parameters, table, key, reading)
    if parameters is None:
        return None
    warn_of_idle_keys(parameters.finite_source, key, reading)
    for name, reason in idle_parameters(parameters, both_methods).items():
        if name in own and own[name] not in (0, "none", []):
            reading.refuse(
                f"{key}.{name}", f"this would have no effect, since {reason}. Remove it, or change that"
            )
    if own.get("kappa_s") and parameters.fmax_hz and "fmax_hz" not in own:
        reading.note(
            f"{key}: kappa_s acts together with the preset's fmax_hz of {parameters.fmax_hz:g}; "
            'for kappa alone, set fmax_hz = "none"'
        )
    if parameters.stress_by_depth and not parameters.horizontal and not both_methods:
        reading.note(f"{key}: stress follows this entry's depth_km, and not the depths of the sources")
    for name, given in values.items():
        if given.caution and name not in SIGMA_KEYS:
            reading.warn(f"{key}: {given.caution}")
    return Resolved(parameters, values, reference)


def read_stochastic(
    entry: Document, key: str, reading: Reading, measures: Measures | None
) -> GroundMotionModel | None:
    resolved = resolve(entry, key, reading)
    if resolved is None:
        return None
    p = resolved.parameters
    vertical = measures is not None and measures.component == "vertical"
    sigma = Sigma(p.sigma, p.sigma_modelling, p.sigma_parametric, p.modelling_phi_over_tau)
    for imt in measures.imts if measures else ():
        if not sigma.gives(imt) and (
            imt.kind != "SA" or p.valid("period_range_s").covers(imt.period_s, imt.period_s)
        ):
            raise ValueError(
                f"there is no sigma for {imt}. Give sigma (the total) or sigma_modelling, or a sigma model "
                "with single_station"
            )
    for name in SIGMA_KEYS:
        if name in resolved.values and (caution := resolved.values[name].caution):
            reading.warn(f"{key}: {caution}")
    if p.calibrated_band_hz and measures:
        low, high = p.calibrated_band_hz
        # A band's ends are the centres of its outer bins.
        if outside := [imt for imt in measures.imts if not 0.89 / high <= imt.period_s <= 1.12 / low]:
            reading.warn(
                f"{key}: the model is calibrated from {low:.3g} to {high:.3g} Hz, and {some(outside)} "
                "rests also on what it takes for granted outside that"
            )
    if vertical and p.vertical_method == "p-sv":
        reading.warn(f"{key}: {INCLINED_WAVES}. It has the sigma of the horizontal model")
    elif vertical:
        reading.note(
            f"{key}: vertical motion is the horizontal over H/V, held outside {p.valid('hv_band_hz')} Hz"
        )
    simulation = parts.simulation(p, vertical, measures.damping if measures else 0.05)
    if p.finite_source:
        reading.note(f"{key}: from M {p.finite_source.transition[1]:g} {p.finite_source.description}")
    if simulation.scatter.varies and p.sigma and resolved.values["sigma"].origin != "job":
        reading.warn(
            f"{key}: the preset's total sigma stands, so the scatter is not in it. To count it, "
            "give sigma_modelling"
        )
    relation = StochasticRelation(
        declaration(resolved, simulation.damping, vertical),
        simulation,
        sigma,
        p.form,
        FitGrid(tuple(p.fit_magnitudes), tuple(p.fit_distances_km)),
        cached_summary,
    )
    return p.modified(relation, measures)


def idle_parameters(p: Parameters, both_methods: bool = False) -> dict[str, str]:
    """The parameters that the others leave without effect, each with the reason."""
    uses_layers = any(map(p.reads_crust, ("beta_km_s", "density_g_cm3", "amplification")))
    inclined = p.vertical_method == "p-sv"
    uses_depth = (
        p.horizontal or uses_layers or inclined or p.saturation == "depth-factor" or p.stress_by_depth
    )
    has_point = p.saturation not in (None, "depth-factor", "added-depth")
    series = p.method == "time-series"
    rules = [
        (
            p.spectrum == "two-corner",
            'spectrum = "two-corner" has no stress, unlike "two-corner-stress"',
            "stress_bar stress_sigma stress_by_depth delta_ztor_km ztor_coefficients",
        ),
        (p.spectrum == "two-corner-stress", "stress_bar sets the upper corner", "log_fb small_stress_bar"),
        (not p.ztor_coefficients, "there are no ztor_coefficients", "delta_ztor_km"),
        (
            p.spectrum == "brune",
            'spectrum = "brune" has one corner',
            "log_fa log_fb log_epsilon small_stress_bar",
        ),
        (not p.saturation, "saturation is not set", "saturation_coefficients"),
        (
            p.saturation in EQUIVALENT_POINTS,
            f'saturation = "{p.saturation}" has its own',
            "saturation_coefficients",
        ),
        (not has_point, "saturation sets no equivalent point", "q_distance"),
        (not p.q_exponent_change, "q_exponent_change is 0", "q_exponent_magnitude"),
        (p.path_duration, "path_duration takes its place", "duration_slopes_s_km duration_hinges_km"),
        (inclined, 'vertical_method = "p-sv"', "log_hv hv_band_hz"),
        (not inclined, 'vertical_method = "h-over-v"', "sv_over_p"),
        (not p.spreading_slopes, "there are no spreading_slopes", "spreading_magnitude"),
        (not p.kappa_s, "kappa_s is 0", "kappa_sigma"),
        (
            not uses_layers and not inclined and not p.reads_crust("kappa_s"),
            "neither amplification nor kappa_s reads it",
            "crust",
        ),
        (
            not uses_depth,
            f'distance = "{p.distance}" takes depth from the sources',
            "depth_km depth_sigma depth_min_km depth_max_km",
        ),
        (series and not both_methods, 'method = "time-series"', "peak_factor duration_correction band_hz"),
        (not series and not both_methods, 'method = "random-vibration"', "time_step_s window_factors"),
        (
            p.sigma and not isinstance(p.sigma.values, tuple),
            "sigma gives the total",
            "sigma_modelling sigma_parametric",
        ),
        (both_methods, "a simulation gives the model's own motion", " ".join(MODIFIER_KEYS)),
    ]
    return {name: reason for applies, reason, names in rules if applies for name in names.split()}


def declaration(resolved: Resolved, damping: float, vertical: bool) -> Declaration:
    p = resolved.parameters
    magnitudes, distances_km, periods_s = (
        p.valid(name) for name in ("magnitude_range", "distance_range_km", "period_range_s")
    )
    if p.form == "silva":
        magnitudes = _overlap(magnitudes, Range(p.fit_magnitudes[0], p.fit_magnitudes[-1]))
        distances_km = _overlap(distances_km, Range(0, p.fit_distances_km[-1]))
    if p.method == "time-series":
        periods_s = _overlap(periods_s, Range(4 * p.time_step_s, math.inf))
    elif p.duration_correction.startswith("boore-thompson"):
        magnitudes = _overlap(magnitudes, rms_duration.BOORE_THOMPSON_MAGNITUDES)
        distances_km = _overlap(distances_km, Range(0, rms_duration.BOORE_THOMPSON_DISTANCES_KM.high))
    if vertical and p.vertical_method == "p-sv":
        from gmpe.stochastic.vertical import FARTHEST_KM  # few jobs need it

        distances_km = _overlap(distances_km, Range(0, FARTHEST_KM))
    borrows_pgv = resolved.values.get("sigma_modelling", Value(None, "")).value == SILVA and not (
        p.sigma and p.sigma.gives(PGV)
    )
    outside = "the fitted equation is extrapolated" if p.form == "silva" else "the model is extrapolated"
    return Declaration(
        reference=resolved.reference,
        distance=p.distance,
        component="vertical" if vertical else "random horizontal",
        site_condition=p.site_condition,
        magnitudes=magnitudes,
        distances_km=distances_km,
        vs30=p.valid("vs30_range") if p.vs30_range else None,
        peaks=("PGA", "PGV", "PGD"),
        periods_s=periods_s,
        damping=damping,
        outside_magnitudes=outside,
        outside_distances=outside,
        cautions=(("PGV", PGV_CAUTION),) if borrows_pgv else (),
    )


def _overlap(a: Range, b: Range) -> Range:
    return Range(max(a.low, b.low), min(a.high, b.high))
