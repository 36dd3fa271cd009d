"""Translate a source logic tree into `[[source_models]]` and branches on the values of `[[sources]]`."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from psha.errors import reported_at, some, suggestion
from psha.files.document import Document, is_branch_set
from psha.files.reading import Reading
from psha.files.schema import normalised
from psha.job.keys.branching import MOST_VARIANTS
from psha.job.openquake.differences import plane_differences
from psha.job.openquake.entries import entry_of, with_grids
from psha.job.openquake.logic_trees import MODEL_TYPES, SourceSet, Step, one_key, read_source_sets
from psha.job.openquake.mfds import Exponential
from psha.job.openquake.nrml import tidy
from psha.job.openquake.source_model import Options, Source, on_sections, read_source_model

MOST_MODELS, MOST_IDLE = 2000, 250
# The kinds of branch that keep the moment rate.
BALANCED = {"bGRRelative", "maxMagGRRelative"}
# In these tables a branch set is put on each key that differs, and not on the table as a whole.
BRANCHED_BY_KEY = ("recurrence", "surface")
# Every source has one of these keys. It carries a branch set whose branches all give the same source.
SPARE_KEYS = ("depth_km", "rake", "time_span_years", "rate", "placement")


class Model(NamedTuple):
    """One path through the branch sets that name source files, and the `step` that follows it."""

    name: str
    weight: float
    paths: tuple[Path, ...]
    step: Step | None


class Sources(NamedTuple):
    entries: list[Document]
    models: list[Document]
    # The least and greatest magnitude on any path.
    magnitudes: tuple[float, float]


def read_sources(values: Mapping[str, str], options: Options, reading: Reading) -> Sources:
    sets: list[SourceSet] = []
    models: list[Model] = []
    key = one_key(values, ("source_model_logic_tree_file", "source_model_file"), reading) or ""
    with reading.at(key):
        if key == "source_model_file":
            models = [Model("model", 1.0, tuple(map(reading.path, values[key].split())), None)]
        elif key and (sets := read_source_sets(reading.path(values[key]), reading)):
            models = _models(sets)
            for one in (one for one in sets if one.kind == "characteristicFaultGeometryAbsolute"):
                plane_differences(one.node, reading)

    files: dict[Path, list[Source]] = {}
    sections: dict[str, Any] = {}
    problems_before, named = len(reading.problems), {name for one in sets for name in one.ids}
    for model in models:
        for path in model.paths:
            if path not in files:
                files[path] = []
                with reading.at(f"{key} ({model.name})"):
                    files[path] = with_grids(
                        read_source_model(path, options, sections, reading), named, reading
                    )
    if models and len(reading.problems) == problems_before:
        with reading.at(key):
            files = {path: [on_sections(one, sections) for one in own] for path, own in files.items()}
            every = [
                one for sources in files.values() for source in sources for one in source.members or [source]
            ]
            _check_filters(sets, every, options)
            _warn_of_differences(sets, every, reading)
            return _TreeTranslator(sets, reading).sources(models, files)
    return Sources([], [], (0, 0))


def _models(sets: Sequence[SourceSet]) -> list[Model]:
    done, waiting = [], [Model("", 1.0, (), Step(0, True))]
    while waiting:
        model = waiting.pop()
        if not (model.step and model.step.active and (one := sets[model.step.number]).kind in MODEL_TYPES):
            done.append(model)
            continue
        weights = normalised([branch.weight for branch in one.branches])
        for branch, weight, step in reversed(list(zip(one.branches, weights, one.steps, strict=True))):
            paths = (branch.model.path.parent / name for name in branch.model.only().text.split())
            name = f"{model.name}+{branch.name}" if model.name else branch.name
            waiting.append(Model(name, model.weight * weight, (*model.paths, *paths), step))
        if len(done) + len(waiting) > MOST_MODELS:
            raise one.node.refusal(
                f"the sets of extendModel make over {MOST_MODELS:,} source models, which is not supported yet"
            )
    return done


def _check_filters(sets: Sequence[SourceSet], sources: Sequence[Source], options: Options) -> None:
    ids, regions = {source.name for source in sources}, sorted({source.region for source in sources})
    is_filtered = bool(options.ids or options.discarded_regions)
    if not sources:
        raise ValueError(
            "source_id and discard_trts leave no source. Correct them"
            if is_filtered
            else "the source models hold no sources. Add some"
        )
    for one in () if is_filtered else sets:
        if unknown := sorted(one.ids - ids):
            raise one.node.refusal(
                f"no source has the id {some(unknown)}. {suggestion(unknown[0], sorted(ids))}"
            )
        if one.region not in ("", *regions):
            raise one.node.refusal(f'no source is in "{one.region}". {suggestion(one.region, regions)}')


def _warn_of_differences(sets: Sequence[SourceSet], sources: Sequence[Source], reading: Reading) -> None:
    """Warn where OpenQuake departs from its own description of a branch set. We follow the description."""
    changing = [one for one in sets if one.kind not in MODEL_TYPES]
    for source in sources:
        own = [one for one in changing if one.applies_to(source)]
        if source.tag == "multiPointSource" and len(own) > 1:
            reading.warn(
                f"{some(one.name for one in own)}: of several branch sets on one <multiPointSource>, "
                "OpenQuake applies only the last. Here all apply"
            )
        if (
            isinstance(source.law, Exponential)
            and (source.law.b == 1.5).any()
            and {one.kind for one in own} & BALANCED
        ):
            reading.warn(
                f'the source "{source.name}" has b = 1.5, where the moment rate that OpenQuake keeps on a '
                "relative "
                "branch is too small by ln 10. Here it is the true one"
            )


class _Version(NamedTuple):
    """One version of a source, with the names of the source models that share it."""

    source: Source
    path: Path
    table: Document
    models: list[str]


class _Carried(NamedTuple):
    """The branch sets that a source carries although they do not change it.

    Interpolated quantiles depend on how the paths are split, even by sets that change nothing. So a model's
    first source carries the inactive sets, and the `unused` ones that apply to none of the model's sources,
    up to a total of `room` variants.
    """

    unused: frozenset[int] = frozenset()
    room: int = 0


class _TreeTranslator:
    """Follows each source along every path of the tree, and merges its variants into one entry."""

    def __init__(self, sets: Sequence[SourceSet], reading: Reading) -> None:
        self._sets, self._reading = sets, reading
        self._tables: dict[tuple[Source, Step | None, _Carried], Document] = {}
        self._low, self._high = math.inf, -math.inf
        self._variant_count = 0
        # The variants of the sources at the ends of the paths, and the sources that some branch set changes.
        self._leaves: set[Source] = set()
        self._changing: set[Source] = set()

    def sources(self, models: Sequence[Model], files: Mapping[Path, list[Source]]) -> Sources:
        copies: dict[tuple[str, str], list[_Version]] = {}
        for model in models:
            members = [(path, source) for path in model.paths for source in files[path]]
            unused = frozenset(
                number
                for number, one in enumerate(self._sets)
                if not any(one.applies_to(source) for _, source in members)
            )
            for index, (path, source) in enumerate(members):
                self._variant_count = 0
                table = self._table(source, model.step, _Carried() if index else _Carried(unused, MOST_IDLE))
                others = copies.setdefault((source.name, source.region), [])
                same = (one for one in others if one.models[-1] != model.name and one.table == table)
                if copy := next(same, None):
                    copy.models.append(model.name)
                else:
                    others.append(_Version(source, path, table, [model.name]))
        if mixed := sorted(source.name for source in self._leaves & self._changing):
            self._reading.warn(
                f"branch sets change {some(mixed)} on some paths and not on others. OpenQuake may count the "
                "changed forms on those others too, and so give more hazard than here"
            )
        named = _named([copy for group in copies.values() for copy in group])
        links = Counter(link for _, copy in named for link in _links(copy.table))
        entries = [
            {"name": name, "tectonic_region": copy.source.region, **_unlinked(copy.table, links)}
            for name, copy in named
        ]
        own: dict[str, list[str]] = {model.name: [] for model in models}
        for name, copy in named:
            for model_name in copy.models if len(copy.models) < len(models) else ():
                own[model_name].append(name)
        tables = [{"name": name, "weight": tidy(weight), "sources": own[name]} for name, weight, *_ in models]
        return Sources(entries, tables, (self._low, self._high))

    def _table(self, source: Source, step: Step | None, carried: _Carried) -> Document:
        """The source's entry, with branches for all the paths from `step` onwards."""
        while step:
            one = self._sets[step.number]
            steps = one.steps_from(step)
            if step.active and one.kind in MODEL_TYPES:
                raise one.node.refusal("extendModel follows a set that changes sources. Put it before those")
            changes = step.active and one.applies_to(source)
            idle = (not step.active or step.number in carried.unused) and len(steps) <= carried.room
            if len(steps) > 1 and (changes or idle or len(set(steps)) > 1):
                break
            source, step = self._changed(source, one, 0) if changes else source, steps[0]
        key = source, step, carried
        if key in self._tables:
            return self._tables[key]
        if step is None:
            table = self._leaf(source)
        else:
            rest = carried._replace(room=carried.room // len(steps)) if idle else carried
            variants = [
                self._table(self._changed(source, one, index) if changes else source, after, rest)
                for index, after in enumerate(steps)
            ]
            table = _merged(variants, one)
            if (changes or idle) and all(variant == variants[0] for variant in variants):
                spare = next(name for name in SPARE_KEYS if name in table)
                table = table | {spare: _branched([table[spare]] * len(variants), one)}
        self._tables[key] = table
        return table

    def _changed(self, source: Source, one: SourceSet, index: int) -> Source:
        self._changing.add(source)
        if source.members:
            members = (
                self._changed(own, one, index) if one.applies_to(own) else own for own in source.members
            )
            return replace(source, members=tuple(members))
        node = one.branches[index].model
        problem = f'{one.kind} cannot be applied to the source "{source.name}": '
        with reported_at(node.path, node.place, problem):
            return one.changes[index](source)

    def _leaf(self, source: Source) -> Document:
        self._variant_count += 1
        self._leaves.add(source)
        if self._variant_count > MOST_VARIANTS:
            raise ValueError(
                f'the source "{source.name}" has over {MOST_VARIANTS:,} variants. Drop some sets'
            )
        low, high = source.magnitude_range
        self._low, self._high = min(self._low, low), max(self._high, high)
        return entry_of(source, self._reading)


def _branched(values: Sequence[Any], one: SourceSet) -> Document:
    return {"branches": list(values), "weights": [branch.weight for branch in one.branches], "link": one.name}


def _merged(tables: Sequence[Document], one: SourceSet) -> Document:
    """Merge the tables of a set's branches into one, with branches only on the values that differ."""
    result = {}
    for key, first in tables[0].items():
        values = [table[key] for table in tables]
        if all(value == first for value in values):
            result[key] = first
        elif key in BRANCHED_BY_KEY and all(
            isinstance(value, dict) and not is_branch_set(value) and value.keys() == first.keys()
            for value in values
        ):
            result[key] = _merged(values, one)
        else:
            result[key] = _branched(values, one)
    return result


def _links(value: Any) -> Iterator[str]:
    if is_branch_set(value):
        yield value["link"]
    for item in value.get("branches", value.values()) if isinstance(value, dict) else ():
        yield from _links(item)


def _unlinked(value: Any, uses: Mapping[str, int]) -> Any:
    """The value without the `link` of any branch set that is used only once."""
    if not isinstance(value, dict):
        return value
    if not is_branch_set(value):
        return {key: _unlinked(item, uses) for key, item in value.items()}
    result = value | {"branches": [_unlinked(item, uses) for item in value["branches"]]}
    if uses[value["link"]] == 1:
        del result["link"]
    return result


def _named(copies: Sequence[_Version]) -> list[tuple[str, _Version]]:
    """Name each source by its id. A repeated name is prefixed with its model's, and then its file's."""
    names = [copy.source.name for copy in copies]
    for prefixes in ([copy.models[0] for copy in copies], [copy.path.stem for copy in copies]):
        uses = Counter(names)
        names = [
            f"{prefix}:{name}" if uses[name] > 1 else name
            for prefix, name in zip(prefixes, names, strict=True)
        ]
    return list(zip(names, copies, strict=True))
