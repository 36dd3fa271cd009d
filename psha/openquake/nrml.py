"""NRML elements, read so that whatever is left unread is refused by name."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from psha.errors import InputError
from psha.files.reading import Reading


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"`{text[:60]}` is not a number")
    return value


def numbers(text: str) -> list[float]:
    return [number(word) for word in re.split(r"[\s,]+", text.strip("[] \n\t")) if word]


class Node:
    """An element without its namespace. `place` names it in messages."""

    def __init__(self, element: Element, path: Path, place: str = "") -> None:
        self._element, self.path = element, path
        self.tag = element.tag.rpartition("}")[2]
        label = next(
            (element.attrib[name] for name in ("id", "branchID", "branchSetID") if name in element.attrib),
            None,
        )
        self.place = f'{self.tag} "{label}"' if label else place or self.tag

    @property
    def text(self) -> str:
        return (self._element.text or "").strip()

    def refusal(self, problem: str) -> InputError:
        return InputError.at(self.path, self.place, problem)

    def only(self, children: Collection[str] = (), attributes: Collection[str] = ()) -> "Node":
        for child in self.children():
            if child.tag not in children:
                raise child.refusal(f"<{child.tag}> in <{self.tag}> is not supported yet")
        for name, value in self._element.attrib.items():
            if name not in attributes and not name.startswith("{"):
                raise self.refusal(f'{name}="{value}" on <{self.tag}> is not supported yet')
        return self

    def children(self, tag: str | None = None) -> list["Node"]:
        nodes = [Node(child, self.path, self.place) for child in self._element]
        return [node for node in nodes if tag in (None, node.tag)]

    def child(self, tag: str) -> "Node":
        found = self.children(tag)
        if len(found) != 1:
            raise self.refusal(f"<{self.tag}> has {len(found)} <{tag}> elements. Give one")
        return found[0]

    def get(self, name: str, default: str | None = None) -> str:
        value = self._element.get(name, default)
        if value is None:
            raise self.refusal(f"<{self.tag}> has no {name}. Add it")
        return value

    def numbers(self, attribute: str | None = None) -> list[float]:
        try:
            return numbers(self.get(attribute) if attribute else self.text)
        except ValueError as error:
            raise self.refusal(f"in <{self.tag}>, {error}") from None

    def number(self, attribute: str | None = None) -> float:
        found = self.numbers(attribute)
        if len(found) != 1:
            raise self.refusal(
                f"{attribute or 'the text'} of <{self.tag}> has {len(found)} numbers. Give one"
            )
        return found[0]


def read_nrml(path: Path, tag: str, reading: Reading) -> Node:
    """The one `tag` element under the file's root."""
    try:
        root = ElementTree.fromstring(reading.text(path).lstrip())
    except ElementTree.ParseError as error:
        raise InputError.at(
            path, f"line {error.position[0]}", f"{str(error).partition(':')[0]}. Correct the XML"
        ) from None
    except DefusedXmlException:
        raise InputError.at(path, "", "XML entities are not allowed. Write their values out") from None
    return Node(root, path).child(tag)
