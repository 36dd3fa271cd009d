"""The published relations, with the earthquakes and the parts of the world that they are for."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple, get_args

from gmpe import published
from gmpe.model import Alias, Declaration, GroundMotionModel, TectonicSetting
from psha.errors import InputError, some
from psha.files.schema import words_of
from psha.job.relations.entries import schema_of, unmade_choices

SETTINGS: tuple[str, ...] = get_args(TectonicSetting)
# Words of OpenQuake's tectonic regions that say nothing more here.
IDLE_WORDS = ("shallow", "continental")


class Listed(NamedTuple):
    """A relation in one tectonic setting, with the regions of all its forms."""

    name: str
    setting: str
    reference: str
    regions: tuple[str, ...]
    aliases: tuple[str, ...]


def listed_relations(setting: str, region: str) -> list[Listed]:
    """The relations whose setting and region hold these words, in any letter case. No words match all."""
    every = [one for name, relation in published.relations().items() for one in _by_setting(name, relation)]
    regions = sorted({own for one in every for own in one.regions}, key=str.lower)
    for option, words, known in (("--setting", setting, SETTINGS), ("--region", region, regions)):
        if not any(_matches(words, one) for one in known):
            raise InputError.at("", option, f"no relation is for {words}. Choose from: {some(known, 40)}")
    kept = (one._replace(regions=tuple(own for own in one.regions if _matches(region, own))) for one in every)
    return [one for one in kept if one.regions and _matches(setting, one.setting)]


def _matches(words: str, text: str) -> bool:
    wanted = words.lower().replace("-", " ").replace("_", " ").split()
    return all(word in text.lower() for word in wanted if word not in IDLE_WORDS)


def _by_setting(name: str, relation: type[GroundMotionModel]) -> Iterator[Listed]:
    forms = list(declarations(relation))
    for setting in SETTINGS:
        if own := [(alias, one) for alias, one in forms if one.tectonic_setting == setting]:
            regions = tuple(dict.fromkeys(one.region for _, one in own))
            yield Listed(
                name, setting, own[0][1].reference, regions, tuple(alias for alias, _ in own if alias)
            )


def declarations(relation: type[GroundMotionModel]) -> Iterator[tuple[str, Declaration]]:
    """Those of its plain forms, of its regions, and of its aliases, which come with their names."""
    required, fields = unmade_choices(relation, {}), schema_of(relation).model_fields
    plain = [dict(zip(required, values, strict=True)) for values in product(*required.values())]
    regional = [
        form | {key: word}
        for key in ("setting", "region")
        if key in fields
        for word in words_of(fields[key].annotation)
        for form in plain
    ]
    for alias, options in (*(Alias("", form) for form in (*plain, *regional)), *relation.aliases):
        # Not every combination is a form, and some classes need arguments.
        with suppress(ValueError, TypeError):
            yield alias, relation(**options).declaration
