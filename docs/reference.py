"""Prints `reference.md` from the JSON Schemas: `make reference`."""

import json
from urllib.parse import unquote

from gmpe import published
from psha.commands.json_schema.documents import KINDS, json_schema
from psha.job.relations.common import LABEL_KEYS, Entry

INTRODUCTION = """# Reference

Every key of a job, a soil profile and a scenario, as `psha schema` gives them. `make reference` writes this
page. [Job file](job-file.md), [Sources](sources.md), [Relations](relations.md),
[Stochastic parameters](stochastic-parameters.md), [Site response](site-response.md),
[Point and finite sources](finite-source.md) and [Rupture scenarios](rupture-scenarios.md) say what the keys
mean, and which of them go together. A key in **bold** is always required. A key with \\* can have
[branches](job-file.md#logic-tree) in a job. Every relation also takes the keys of [derived](#derived), but
for `file`, and the [modifiers](#modifiers)."""
BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "exclusiveMaximum": "below"}
NOUNS = {"string": "text", "boolean": "true or false", "object": "table", "array": "list"}
BRANCHES = "#/definitions/branches"


def _link(name):
    return f"[{name}](#{name.lower().replace(' ', '-')})"


def _words(value, brief=False):
    if "else" in value:
        layers = f"a fault or an area may have a {_link('layer')}, and then any {_link('field value')}"
        return f"{_words(value['else'])}; {layers}"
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
        return _link(unquote(value["$ref"].rpartition("/")[2]))
    if "allOf" in value:
        return f"one of, by `{value['required'][0]}`: " + ", ".join(
            _words(one["then"]) for one in value["allOf"]
        )
    if "enum" in value or "const" in value:
        # Python's cache of types gives equal choices in the order in which it first met them.
        words = sorted(value.get("enum", [value.get("const")]))
        return " or ".join(f"`{json.dumps(word)}`" for word in words)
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


def _table(name, table):
    if "allOf" in table or "anyOf" in table:
        yield f"A table: {_words(table)}."
        return
    is_relation = "model" in table["properties"] and name != "derived"
    hidden = {*Entry.model_fields, *LABEL_KEYS} if is_relation else set()
    hidden |= {"type"}
    hidden |= {key for key, value in table["properties"].items() if "/modifiers/" in json.dumps(value)}
    if not table["properties"].keys() - hidden:
        yield "It has no keys of its own."
        return
    yield "| key | takes | default |\n| --- | --- | --- |"
    for key, value in table["properties"].items():
        if key not in hidden:
            shown = f"**`{key}`**" if key in table.get("required", ()) else f"`{key}`"
            star = " \\*" * ({"$ref": BRANCHES} in value.get("anyOf", ()))
            default = f"`{json.dumps(value['default'])}` " if "default" in value else ""
            yield f"| {shown}{star} | {_words(value)} | {default}|"


def page():
    tables = {}
    for kind in KINDS:
        for name, table in json_schema(kind)["definitions"].items():
            tables.setdefault(name, table)
    first = ["job", "hazard", "site", "site grid"]
    lines = [INTRODUCTION]
    for name in sorted(
        tables, key=lambda name: first.index(name) if name in first else 4 + (name in published.names())
    ):
        lines += [f"\n## {name}\n", *_table(name, tables[name])]
    lines += ["\n## OpenQuake's names\n", "| relation | names that `model` takes for it |\n| --- | --- |"]
    for name, relation in published.relations().items():
        if relation.aliases:
            lines.append(f"| {_link(name)} | {', '.join(f'`{alias.name}`' for alias in relation.aliases)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
