"""The schemas of a job, a soil profile and a scenario. They check keys and ranges; `psha check` does more."""

from collections.abc import Callable

from gmpe import published
from psha.commands.json_schema.descriptions import describe
from psha.commands.json_schema.tables import TEXT, Definitions, Json, any_of, chosen_by, list_of, reference
from psha.files.reading import Reading
from psha.job import loading
from psha.job.checks.cautions import Cautions
from psha.job.entries import Labels, SourceModel
from psha.job.keys.branching import Branches
from psha.job.keys.distributions import DISTRIBUTIONS
from psha.job.keys.features import FeatureTable
from psha.job.keys.including import Includes
from psha.job.profiles import keys as soil
from psha.job.relations import empirical, hazardlib, hybrid, mixture, saved, suite, tables
from psha.job.relations.common import FURTHER_MODIFIER_KEYS, Entry
from psha.job.relations.entries import schema_of
from psha.job.relations.modifier_keys import Modifiers
from psha.job.relations.parameters import Parameters
from psha.job.relations.presets import preset_names, read_preset
from psha.job.relations.vs_kappa_keys import VsKappaKeys
from psha.job.sites import entries as sites
from psha.job.sources import entries as sources
from psha.job.sources import faults, groups, recurrence
from psha.job.sources.field_values import FieldValue
from psha.job.sources.layers import LayerTable
from psha.job.sources.surfaces import SurfaceTable
from psha.job.tables import design, report, request, scenarios, studies
from psha.studies.simulation import finite, point, stochastic
from psha.studies.simulation.kinematic import keys as kinematic

RELATIONS: dict[str, type[Entry]] = {
    "table": tables.TableEntry,
    "derived": saved.SavedEntry,
    "empirical": empirical.EmpiricalEntry,
    "suite": suite.SuiteEntry,
    "openquake": hazardlib.HazardlibEntry,
}
NO_BRANCHES = frozenset((*Labels.model_fields, "type", "format_version", "title"))
POSITIONS = frozenset(("lon", "lat", "depth_km", "spacing_deg", "spacing_km", "polygon"))


def json_schema(kind: str) -> Json:
    known = Definitions()
    root = KINDS[kind](known)
    describe(known)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"A {kind} for psha",
        "allOf": [root],
        "definitions": dict(known),
    }


def _stochastic(known: Definitions, **more: Json) -> Json:
    options: dict[str, list[str]] = {}
    for name in preset_names():
        for option, own in read_preset(name, Reading("")).options.items():
            options.setdefault(option, []).extend(own.choices)
    words = {name: {"enum": choices} for name, choices in options.items()}
    found = known.add(
        "stochastic", Parameters, preset=any_of({"enum": preset_names()}, TEXT), **words, **more
    )
    # A preset may give any key, and one of the user's may have options of its own.
    known["stochastic"] |= {"required": [], "additionalProperties": TEXT}
    return found


def _profile(known: Definitions, **more: Json) -> Json:
    curves = any_of({"enum": ["darendeli", "linear"]}, TEXT, known.add("curves", soil.CurveKeys))
    layers = any_of(list_of(known.add("soil layer", soil.LayerKeys, curves=curves)), TEXT)
    found = known.add("profile", soil.ProfileKeys, layers=layers, **more)
    known["control"]["properties"]["ground_motion"] = reference("stochastic")
    if "stochastic" not in known:
        _stochastic(known)
    return found


def _sources(known: Definitions, labels: Json) -> Json:
    laws = {name: known.add(name, law) for name, law in recurrence.TYPES.items()}
    known["recurrence"], feature = chosen_by("type", laws), known.add("feature", FeatureTable)
    surface = known.add("surface", SurfaceTable)
    surfaces = any_of(surface, list_of(surface))
    kinds = {}
    for name, entry in sources.TYPES.items():
        more = (
            {}
            if name in sources.WITH_OWN_RATES
            else {"recurrence": any_of(reference("recurrence"), list_of(reference("recurrence")))}
        )
        kinds[name] = known.add(name, entry, **labels, **more)
    known.add("outline", sources.Outline)
    known["area"]["properties"] |= known.pop("outline")["properties"]
    for table, key in (("area", "polygon"), ("surface", "trace")):
        known[table]["properties"][key] = any_of(known[table]["properties"][key], feature)
    for table in ("fault", "usgs-fault", "one-rupture"):
        known[table]["properties"]["surface"] = surfaces
    for table in ("grid", "usgs-grid"):
        known[table]["properties"]["cells"] = any_of(TEXT, {"type": "object"})
    # The cells of a grid may give these keys, so the recurrence table need not.
    for name in recurrence.TYPES:
        known[name]["required"] = [
            key for key in known[name]["required"] if key not in ("m_min", "m_max", "rates")
        ]
    by_area = known.add("by area", faults.ByArea)
    for own in (known[name]["properties"] for name in recurrence.TYPES):
        own |= {key: any_of(own[key], by_area) for key in faults.BY_AREA_KEYS if key in own}
    # A member is a source of any type, and has a few keys of its own. `psha check` says where they belong.
    known.add("member", groups.ClusterMember, groups.ExclusiveMember)
    of_member = known.pop("member")["properties"]
    for name in kinds:
        known[name]["properties"] = of_member | known[name]["properties"]
    for name in ("group", "cluster", "exclusive", "negative-binomial"):
        known[name]["properties"]["members"] = list_of(chosen_by("type", kinds))
    return chosen_by("type", kinds)


def _with_layers(known: Definitions, source: Json) -> Json:
    """Any value of a layer's entry may come from a field, so there only the keys are checked."""
    known.add("field value", FieldValue)
    layer = {"layer": any_of(TEXT, known.add("layer", LayerTable)), "type": {"enum": ["fault", "area"]}}
    keys = sorted({*layer, *known["fault"]["properties"], *known["area"]["properties"]} - {"polygon"})
    entry = {"properties": layer, "required": ["type"], "propertyNames": {"enum": keys}}
    return {"if": {"required": ["layer"]}, "then": entry, "else": source}


def _relations(known: Definitions, labels: Json) -> Json:
    models = {"stochastic": _stochastic(known, **labels)}
    models |= {name: known.add(name, entry, **labels) for name, entry in RELATIONS.items()}
    models |= {name: known.add(name, schema_of(own), **labels) for name, own in published.relations().items()}
    models["mixture"] = known.add(
        "mixture-of-relations", mixture.MixtureEntry, relations=list_of(reference("relation")), **labels
    )
    regions = dict.fromkeys(hybrid.REGIONS, reference("stochastic"))
    models["hybrid"] = known.add(
        "hybrid", hybrid.HybridEntry, empirical=reference("relation"), **regions, **labels
    )
    known.add("modifiers", Modifiers, vs_kappa=any_of(known.add("vs_kappa", VsKappaKeys), {"enum": ["none"]}))
    # Each modifier is defined once, and every relation refers to it.
    shared = {key: reference("modifiers", key) for key in FURTHER_MODIFIER_KEYS}
    for name in ("mixture-of-relations" if model == "mixture" else model for model in models):
        known[name]["properties"] |= {
            key: shared[key] for key in shared if key not in known[name]["properties"]
        }
    known["relation"] = chosen_by("model", models, is_open=True)
    return reference("relation")


def _sites(known: Definitions) -> Json:
    profile = any_of(TEXT, _profile(known, file=TEXT))
    known["profile"]["required"] = []
    polygon = known["area"]["properties"]["polygon"]
    grid = known.add("site grid", sites.Grid, profile=profile, polygon=polygon)
    known["site grid"]["required"] = []
    holder = {"type": "object", "properties": {"grid": grid}, "additionalProperties": False}
    return any_of(list_of(known.add("site", sites.Site, profile=profile)), TEXT, holder)


def _branchable(value: Json) -> Json:
    inner = ("items", "additionalProperties")
    options = [
        one | {key: _branchable(one[key]) for key in inner if isinstance(one.get(key), dict)}
        for one in value.get("anyOf", [value])
    ]
    return any_of(*options, reference("branches")) | {key: value[key] for key in value.keys() & {"default"}}


def _job(known: Definitions) -> Json:
    known.add("labels", Labels)
    labels = known.pop("labels")["properties"]
    parts = {
        "sources": list_of(_sources(known, {key: labels[key] for key in ("name", "tectonic_region")})),
        "ground_motion": list_of(_relations(known, labels)),
        "sites": _sites(known),
    }
    known.add("ground", sites.Ground)
    ground = known.pop("ground")["properties"]
    known.add(
        "hazard", request.Branchable, **{key: ground[name] for key, name in request.REFERENCE_KEYS.items()}
    )
    for name, table in known.items():
        own, fixed = table["properties"], NO_BRANCHES | (POSITIONS if name.startswith("site") else set())
        own |= {key: _branchable(own[key]) for key in own.keys() - fixed if "allOf" not in table}
    kinds = {name: known.add(name, own) for name, own in DISTRIBUTIONS.items()}
    known["branches"] = any_of(known.add("branch set", Branches), chosen_by("distribution", kinds))
    parts |= {
        "sources": list_of(_with_layers(known, parts["sources"]["items"])),
        "hazard": known.add(
            "hazard", request.Measures, request.Spectrum, request.Outputs, **known["hazard"]["properties"]
        ),
        "source_models": list_of(known.add("source model", SourceModel)),
        "disaggregation": known.add("disaggregation", studies.Disaggregation),
        "report": known.add("report", report.ReportKeys),
        "design": known.add("design", design.DesignKeys),
        "scenarios": list_of(known.add("scenario", scenarios.Scenario)),
        "sensitivity": known.add("sensitivity", studies.Sensitivity, vary={"type": "object"}),
    }
    known["hazard"] |= {"required": [], "oneOf": [{"required": [key]} for key in request.MEASURE_KEYS]}
    root = known.add("job", loading.Heading, Includes, Cautions, **parts)
    known["job"]["required"] = ["sites", "hazard"]
    return root


def _scenario(known: Definitions) -> Json:
    model, conditions = _stochastic(known), []
    for word, file, own in (
        ("point-source", stochastic.File, point.Scenario),
        ("finite-source", stochastic.File, finite.Scenario),
        ("kinematic", kinematic.File, kinematic.Scenario),
    ):
        named = {"properties": {"type": {"const": word}}, "required": ["type"] * (word != "point-source")}
        whole = known.add(f"{word} file", file, scenario=known.add(word, own), ground_motion=model)
        conditions.append({"if": {"properties": {"scenario": named}}, "then": whole})
    words = {"enum": ["point-source", "finite-source", "kinematic"]}
    return {"properties": {"scenario": {"properties": {"type": words}}}, "allOf": conditions}


KINDS: dict[str, Callable[[Definitions], Json]] = {"job": _job, "profile": _profile, "scenario": _scenario}
