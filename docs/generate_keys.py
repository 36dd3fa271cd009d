"""The manual's pages of keys, from the JSON Schemas and the meanings that they carry."""

import json
from functools import cache
from urllib.parse import unquote

from psha.commands.json_schema.descriptions import SUBJECTS, meanings
from psha.commands.json_schema.documents import KINDS, json_schema
from psha.commands.json_schema.tables import reference

LEGEND = """In a job, a key with \\* can have
[branches](../reference/job-file.md#logic-tree). A unit is in the key's name, or else in its meaning."""
BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "exclusiveMaximum": "below"}
NOUNS = {"string": "text", "boolean": "true or false", "object": "table", "array": "list"}
BRANCHES = "#/definitions/branches"


@cache
def definitions():
    found = {}
    for kind in KINDS:
        for name, table in json_schema(kind)["definitions"].items():
            found.setdefault(name, table)
    return found


@cache
def _headings():
    return list(meanings(definitions()))


@cache
def _subjects():
    """The page of each table. The keys that are common to several tables do not decide it."""
    return {name: one.subject for one in _headings() if not one.common for name in one.tables}


def file_of(subject):
    return "models.md" if subject == "models" else f"{subject}-keys.md"


def _anchor(name):
    return name.lower().replace(",", "").replace(" ", "-")


def _link(name, subject=None):
    return f"[{name}]({file_of(subject or _subjects()[name])}#{_anchor(name)})"


def _words(value, brief=False):
    if "else" in value:
        return f"{_words(value['else'])}, or a whole {_link('layer')} of faults or areas"
    if "anyOf" in value:
        options = [one for one in value["anyOf"] if one.get("$ref") != BRANCHES]
        texts = dict.fromkeys(map(_words, options))
        for one in options:
            if "items" in one and (item := _words(one["items"])) in texts:
                texts = {f"one or more \N{MULTIPLICATION SIGN} {item}": None} | texts
                del texts[item], texts[_words(one)]
        text = " or ".join(texts)
        return f"({text})" if brief and len(options) > 1 else text
    if isinstance(value.get("type"), list):
        return " or ".join(_words(value | {"type": one}) for one in value["type"])
    if "$ref" in value:
        return _link(unquote(value["$ref"].split("/")[2]))
    if "allOf" in value:
        return f"one of, by `{value['required'][0]}`: " + ", ".join(
            _words(one["then"]) for one in value["allOf"]
        )
    if "enum" in value or "const" in value:
        # Python's cache of types gives equal choices in the order in which it first met them.
        words = sorted(value.get("enum", [value.get("const")]))
        return ", ".join(f"`{json.dumps(word)}`" for word in words)
    if value.get("type") == "array" and "items" in value:
        low, high = value.get("minItems"), value.get("maxItems")
        count = f"{high} " if high and low == high else f"up to {high:,} " if high else ""
        return f"list of {count}\N{MULTIPLICATION SIGN} ".replace(
            "of \N{MULTIPLICATION SIGN}", "of"
        ) + _words(value["items"], True)
    if value.get("type") == "object" and isinstance(value.get("additionalProperties"), dict):
        return f"table of {_words(value['additionalProperties'], True)}"
    if "properties" in value:
        return ", ".join(f"`{key}` = {_words(own)}" for key, own in value["properties"].items())
    limits = "".join(f" {word} {value[key]:,.12g}" for key, word in BOUNDS.items() if key in value)
    return NOUNS.get(value.get("type"), value.get("type", "any value")) + limits


def _rows(table, keys):
    yield "| key | meaning | takes | default |\n| --- | --- | --- | --- |"
    for key in keys:
        value = table["properties"][key]
        star = "\N{NO-BREAK SPACE}\\*" * ({"$ref": BRANCHES} in value.get("anyOf", ()))
        default = "required" if key in table.get("required", ()) else _default(value.get("default"))
        yield f"| `{key}`{star} | {value['description']} | {_words(value)} | {default} |"


def _default(value):
    rounded = float(f"{value:.6g}") if isinstance(value, float) else value
    return "" if value is None else f"`{json.dumps(rounded)}`"


def _holders(name):
    """A sentence on the keys that take this table."""
    pointer = json.dumps(reference(name))
    keys = {
        key: holder
        for holder, table in reversed(definitions().items())
        for key, value in table.get("properties", {}).items()
        if pointer in json.dumps(value)
    }
    places = [f"`{key}` (as in {_link(holder)})" for key, holder in sorted(keys.items())]
    return f"A value of {', '.join(places)}." if places else ""


def is_modifier(value):
    """Whether a key only refers to the definition of a modifier."""
    return "/modifiers/" in json.dumps(value)


def own_keys(name):
    """The lines for the keys of a table that are not listed among those common to several."""
    table = definitions()[name]
    shared = {key for one in _headings() if one.common and name in one.tables for key in one.keys}
    keys = [key for key, value in table["properties"].items() if key not in shared and not is_modifier(value)]
    return list(_rows(table, keys)) if keys else []


def _section(name):
    table = definitions()[name]
    yield f"\n## {name}\n"
    if "allOf" in table:
        yield f"A table that is {_words(table)}."
        return
    common = [_link(one.common, one.subject) for one in _headings() if one.common and name in one.tables]
    common += [_link("modifiers")] * any(map(is_modifier, table["properties"].values()))
    about = [
        table.get("description") or _holders(name),
        f"It also takes the keys of: {'; '.join(common)}." * bool(common),
    ]
    if any(about):
        yield " ".join(filter(None, about)) + "\n"
    yield from own_keys(name)


def _page(subject):
    own = [one for one in _headings() if one.subject == subject]
    lines, done = [f"# {own[0].title}\n", LEGEND], set()
    for one in own:
        if one.common:
            table = definitions()[one.tables[-1] if one.common == "any relation" else one.tables[0]]
            lines += [f"\n## {one.common}\n", *_rows(table, one.keys)]
            continue
        for name in one.tables:
            if name in definitions() and name not in done:
                lines += _section(name)
                done.add(name)
    return "\n".join(lines)


def key_pages():
    return {file_of(subject): _page(subject) for subject in SUBJECTS if subject != "models"}
