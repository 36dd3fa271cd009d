"""Read the model's XML strictly: an element or attribute that is not supported is refused by name."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeVar
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from psha.errors import InputError
from psha.files.reading import Reading

T = TypeVar("T")


def read_xml(path: Path, tags: Collection[str], reading: Reading) -> Element:
    try:
        root: Element = ElementTree.fromstring(reading.text(path).lstrip())
    except ElementTree.ParseError as error:
        problem = f"{str(error).partition(':')[0]}. Correct the XML"
        raise InputError.at(path, f"line {error.position[0]}", problem) from None
    except DefusedXmlException:
        raise InputError.at(path, "", "XML entities are not allowed. Write their values out") from None
    if root.tag not in tags:
        raise InputError.at(path, "", f"<{root.tag}> is not supported here, only <{'> or <'.join(tags)}>")
    return root


def only(element: Element, children: Collection[str] = (), attributes: Collection[str] = ()) -> Element:
    """Refuse any child or attribute other than these, and return the element."""
    for own in element:
        if own.tag not in children:
            raise ValueError(f"<{own.tag}> in <{element.tag}> is not supported")
    for name, value in element.attrib.items():
        if name not in attributes:
            raise ValueError(f'{name}="{value[:60]}" on <{element.tag}> is not supported')
    return element


def child(element: Element, tag: str) -> Element:
    if len(found := element.findall(tag)) != 1:
        raise ValueError(f"<{element.tag}> has {len(found)} <{tag}> elements. Give one")
    return found[0]


def text_of(attributes: Mapping[str, str], name: str) -> str:
    if name not in attributes:
        raise ValueError(f"the attribute {name} is missing. Add it")
    return attributes[name]


def as_number(text: str, what: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ValueError(f"`{text[:60]}` in {what} is not a number")


def number(attributes: Mapping[str, str], name: str) -> float:
    return as_number(text_of(attributes, name), name)


def numbers(attributes: Mapping[str, str], name: str) -> list[float]:
    return [as_number(word, name) for word in text_of(attributes, name).strip("[] ").split(",")]


def pairs(text: str, what: str) -> dict[str, float]:
    """From `[A:0.3, B:0.7]`."""
    each = (item.partition(":") for item in text.strip("[] ").split(","))
    return {key.strip(): as_number(value, what) for key, _, value in each}


def choice(attributes: Mapping[str, object], name: str, known: Mapping[str, T]) -> T:
    if (word := str(attributes.get(name, ""))) not in known:
        raise ValueError(f'{name} = "{word[:60]}" is not supported here, only {", ".join(known)}')
    return known[word]


def positions(element: Element) -> list[list[float]]:
    """Lon, lat and depth of each point in the element's text."""
    found = [
        [as_number(value, element.tag) for value in word.split(",")] for word in (element.text or "").split()
    ]
    if not found or any(len(point) != 3 for point in found):
        raise ValueError(f"<{element.tag}> needs lon,lat,depth for each point, with no spaces within one")
    return found
