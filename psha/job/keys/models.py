"""Whole models in a job: their sources join its own, and it may replace their relations and settings."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gmpe.imt import Imt
from psha.errors import some, suggestion
from psha.files.document import ALTERNATIVE_KEYS, Document, is_branch_set, item_names, show
from psha.files.reading import Reading

Models = Mapping[Path, Document]

REGION = "tectonic_region"
# The keys of `[hazard]` whose values in a model hold for that model's regions only.
REGIONAL_KEYS = ("max_distance_km", "min_magnitude")
# Models that differ in one of these cannot share a job unless it chooses. Each has the value of one that is
# silent.
MUST_AGREE = {"truncation": "none", "truncation_sides": "both"}


def with_models(job: Document, models: Models, set_later: Mapping[str, Any], reading: Reading) -> Document:
    """The job with the models' entries before its own. `set_later` has the keys that `--set` will give it."""
    if not all(isinstance(job.get(key, []), list) for key in ("sources", "ground_motion", "cautions")):
        return job  # its own check reports that
    models = _kept_apart(models)
    result = {
        "title": " and ".join(str(model.get("title", path.name)) for path, model in models.items())
    } | job
    for section in ("sources", "cautions"):
        if entries := [entry for model in (*models.values(), job) for entry in model.get(section, [])]:
            result[section] = entries
    result["ground_motion"] = _relations(result, models, reading) + job.get("ground_motion", [])
    if trees := [own["source_models"] for own in (*models.values(), job) if "source_models" in own]:
        result["source_models"] = trees[0]
        if trees[1:]:
            reading.refuse(
                "include", "a job has one set of source_models, and here more than one part brings its own"
            )
    if isinstance(own := job.get("hazard", {}), dict):
        later = {
            key.removeprefix("hazard."): value
            for key, value in set_later.items()
            if key.startswith("hazard.")
        }
        result["hazard"] = _hazard(own, later, models, reading)
    return result


def _regions(model: Document) -> list[str]:
    named = (source.get(REGION) for source in model.get("sources", []) if isinstance(source, dict))
    return list(dict.fromkeys(region for region in named if isinstance(region, str)))


def _kept_apart(models: Models) -> Models:
    """The models with a region for every relation, and with no name or link that an earlier one has."""
    found = {}
    taken: set[tuple[str, str]] = set()
    for number, (path, model) in enumerate(models.items(), 1):
        relations = [
            entry | {REGION: region, "name": name if len(regions) == 1 else f"{name}, {region}"}
            for name, entry in zip(item_names(model["ground_motion"]), model["ground_motion"], strict=True)
            for regions in [[entry[REGION]] if REGION in entry else _regions(model)]
            for region in regions
        ]
        own = model | {"ground_motion": relations}
        names = {(key, name) for key in ("sources", "ground_motion") for name in item_names(own[key])}
        names |= {("link", link) for link in _links(own)}
        if names & taken:
            own = _renamed(own, f"{number}/")
        found[path], taken = own, taken | names
    return found


def _links(value: Any) -> set[str]:
    if isinstance(value, dict):
        return set().union([value["link"]] if "link" in value else [], *map(_links, value.values()))
    return (
        set().union(*map(_links, value))
        if isinstance(value, list) and value and isinstance(value[0], dict)
        else set()
    )


def _renamed(model: Document, prefix: str) -> Document:
    def relinked(value: Any) -> Any:
        if isinstance(value, dict):
            return {
                key: f"{prefix}{item}" if key == "link" else relinked(item) for key, item in value.items()
            }
        return [relinked(item) for item in value] if isinstance(value, list) else value

    result = relinked(model)
    for section in ("sources", "ground_motion"):
        for name, entry in zip(item_names(result[section]), result[section], strict=True):
            entry["name"] = prefix + name
    for entry in result.get("source_models", []):
        entry["sources"] = [f"{prefix}{name}" for name in entry["sources"]]
    return result


def _relations(job: Document, models: Models, reading: Reading) -> list[Document]:
    """Those of the models, for the regions that the job gives none."""
    own = [entry for entry in job.get("ground_motion", []) if isinstance(entry, dict)]
    regions = _regions(job)
    for name, entry in zip(item_names(own), own, strict=True):
        if (region := entry.get(REGION)) not in regions:
            cause = f"no source is in the region {show(region)}" if region else "this key is missing"
            reading.refuse(
                f"ground_motion.{name}.{REGION}", f"{cause}. {suggestion(str(region or ''), regions)}"
            )
    by_region: dict[str, dict[Path, list[Document]]] = defaultdict(lambda: defaultdict(list))
    for path, model in models.items():
        for entry in model["ground_motion"]:
            by_region[entry[REGION]][path].append(entry)
    kept = []
    for region, each in by_region.items():
        first, *others = each.values()
        if any(entry.get(REGION) == region for entry in own):
            reading.note(
                f"the job's relations for \"{region}\" replace the model's: {some(item_names(first))}"
            )
        elif any(
            [one | {"name": ""} for one in other] != [one | {"name": ""} for one in first] for other in others
        ):
            reading.refuse(
                "include",
                f'{some(each)} have different relations for "{region}". Give the job its own for it',
            )
        elif region in regions:
            kept += first
    return kept


def _hazard(own: Document, later: Document, models: Models, reading: Reading) -> Document:
    """The job's `[hazard]`, with the models' values of the keys that it leaves out."""
    each, stated = [model.get("hazard", {}) for model in models.values()], own | later
    inherited = {key: value for hazard in reversed(each) for key, value in hazard.items()}
    for key in [key for key in (*MUST_AGREE, *inherited) if key not in stated]:
        if key in MUST_AGREE or key.startswith("reference_"):
            values = [hazard.get(key, MUST_AGREE.get(key, inherited.get(key))) for hazard in each]
            if any(value != values[0] for value in values):
                reading.refuse(
                    f"hazard.{key}", f"the models have {show(values)}, and a job has one value. Give it"
                )
    for keys in ALTERNATIVE_KEYS:
        if stated.keys() & keys:
            inherited = {key: value for key, value in inherited.items() if key not in keys}
    if isinstance(levels := inherited.get("levels"), dict):
        inherited["levels"] = _for_measures(levels, inherited | stated)
    for key in REGIONAL_KEYS:
        if key in inherited and _is_by_region(given := own.get(key, {})):
            chosen = [*given, *[""] * (key in later)]
            own = own | {key: _by_region(key, models, chosen, reading) | given}
    return inherited | own


def _for_measures(levels: Document, hazard: Document) -> Document:
    """The levels of the measures that are asked for. A measure that is in error is reported later."""
    readers: dict[str, Callable[[Any], Imt]] = {
        "imts": Imt.parse,
        "periods_s": Imt.of_period,
        "frequencies_hz": Imt.of_frequency,
    }
    with suppress(ValueError, TypeError, AttributeError, ArithmeticError):
        (key,) = hazard.keys() & readers
        wanted = set(map(readers[key], hazard[key] if isinstance(hazard[key], list) else [hazard[key]]))
        return {name: own for name, own in levels.items() if Imt.parse(name) in wanted}
    return levels


def _is_by_region(value: Any) -> bool:
    return isinstance(value, dict) and not is_branch_set(value) and "magnitudes" not in value


def _by_region(key: str, models: Models, chosen: list[str], reading: Reading) -> Document:
    """The models' value in each region. `chosen` has the regions that the job gives one, or "" for all."""
    found: Document = {}
    for model in models.values():
        given = model.get("hazard", {}).get(key, "none")
        for region in _regions(model):
            value = given.get(region, given.get("default", "none")) if _is_by_region(given) else given
            if found.setdefault(region, value) != value and not {region, ""} & {*chosen}:
                reading.refuse(
                    f"hazard.{key}", f'the models have different values for "{region}". Give it one'
                )
    return found
