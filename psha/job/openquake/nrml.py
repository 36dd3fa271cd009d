"""Read NRML elements strictly: an element or attribute that is not supported is refused by name."""

import ast
import math
from collections.abc import Collection
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from psha.errors import InputError
from psha.files.reading import Reading
from psha.files.toml_reading import DEEPEST


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"`{text[:60]}` is not a number")
    return value


def words(text: str) -> list[str]:
    return text.strip("[] \n\t").replace(",", " ").split()


def numbers(text: str) -> list[float]:
    return [number(word) for word in words(text)]


def boolean(text: str) -> bool:
    if text.lower() not in ("true", "1", "false", "0"):
        raise ValueError(f"`{text[:60]}` is neither true nor false")
    return text.lower() in ("true", "1")


def literal(text: str, example: str) -> Any:
    """The value of a Python literal, which is parsed and never executed."""
    try:
        return ast.literal_eval(text)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise ValueError(f"`{text[:60]}` cannot be read. Write, for example, {example}") from None


def tidy(value: float) -> float:
    """A computed number without its rounding error, for a job that people will read.

    >>> tidy(7.1 + 0.2)
    7.3
    """
    return float(f"{value:.12g}")


class Node:
    """An XML element without its namespace. `place` is what error messages call it."""

    def __init__(self, element: Element, path: Path, place: str = "") -> None:
        self._element, self.path = element, path
        self.tag = element.tag.rpartition("}")[2]
        self.attributes = element.attrib
        self._children: list[Node] | None = None
        label = element.get("id") or element.get("branchID") or element.get("branchSetID")
        self.place = f'{self.tag} "{label}"' if label else place or self.tag

    @property
    def text(self) -> str:
        return (self._element.text or "").strip()

    def release(self) -> None:
        """Free the memory of an element that has been read. It is then empty."""
        self._children = None
        self._element.clear()

    def refusal(self, problem: str) -> InputError:
        return InputError.at(self.path, self.place, problem)

    def only(self, children: Collection[str] = (), attributes: Collection[str] = ()) -> "Node":
        """Refuse any child or attribute other than these, and return this element."""
        for child in self.children():
            if child.tag not in children:
                raise child.refusal(f"<{child.tag}> in <{self.tag}> is not supported yet")
        for name, value in self.attributes.items():
            if name not in attributes and not name.startswith("{"):
                raise self.refusal(f'{name}="{value}" on <{self.tag}> is not supported yet')
        return self

    def children(self, tag: str | None = None) -> list["Node"]:
        if self._children is None:
            self._children = [Node(child, self.path, self.place) for child in self._element]
        return [node for node in self._children if tag in (None, node.tag)]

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

    def value(self, tag: str) -> float:
        """The number in the child element `tag`, which may have no children or attributes."""
        return self.child(tag).only().number()

    def positions(self, size: int) -> list[list[float]]:
        """The text as [lon, lat], or with a `size` of 3 as [lon, lat, depth]."""
        values = self.numbers()
        if not values or len(values) % size:
            wanted = "lon and lat" if size == 2 else "lon, lat and depth"
            raise self.refusal(f"<{self.tag}> has {len(values)} numbers. Give {wanted} for each point")
        return [values[i : i + size] for i in range(0, len(values), size)]


class _InPieces:
    """A text as a file to read. `io.StringIO` would copy it, at four bytes for each character."""

    def __init__(self, text: str) -> None:
        self._text, self._place = text, 0

    def read(self, size: int) -> str:
        self._place += size
        return self._text[self._place - size : self._place]


def read_nrml(path: Path, tag: str, reading: Reading, other_tag: str = "") -> Node:
    """The one `tag` element under the file's root, or else the one `other_tag`."""
    try:
        root, depth = None, 0
        for event, element in ElementTree.iterparse(_InPieces(reading.text(path).lstrip()), ("start", "end")):
            root, depth = element, depth + (1 if event == "start" else -1)
            if event == "end":
                # The indentation of a national model would take a quarter of its memory.
                element.text = element.text and element.text.strip()
                for child in element:
                    child.tail = None
            if depth > DEEPEST:
                raise InputError.at(path, "", f"elements are nested more than {DEEPEST} deep. Check the file")
    except ElementTree.ParseError as error:
        raise InputError.at(
            path, f"line {error.position[0]}", f"{str(error).partition(':')[0]}. Correct the XML"
        ) from None
    except DefusedXmlException:
        raise InputError.at(path, "", "XML entities are not allowed. Write their values out") from None
    assert root is not None
    node = Node(root, path)
    tag = other_tag if node.children(other_tag) else tag
    if not node.children(tag) and (others := node.children()):
        raise node.refusal(
            f"the file holds <{others[0].tag}>, which is not supported here. Name one of <{tag}>"
        )
    return node.child(tag)
