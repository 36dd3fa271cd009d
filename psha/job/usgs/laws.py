"""The model's `IncrementalMfd` and `MagUncertainty` elements as recurrence tables."""

import math
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from psha.files.document import Document
from psha.job.usgs.elements import choice, number, numbers, only, text_of
from sources.binned_law import bin_count

Attributes = Mapping[str, str]

SLOPE = ("a", "b", "dMag", "mMin", "mMax")
LAW_ATTRIBUTES = {"SINGLE": ("m", "rate", "floats"), "GR": SLOPE, "GR_TAPER": (*SLOPE, "cMag")}
FLAGS = {"true": True, "false": False}


def stated(element: Element) -> Attributes:
    return only(element, (), ("type", "weight", *choice(element.attrib, "type", LAW_ATTRIBUTES))).attrib


def defaults_in(settings: Element) -> list[Attributes]:
    return [stated(law) for one in settings.findall("DefaultMfds") for law in only(one, ["IncrementalMfd"])]


def with_defaults(own: Attributes, defaults: list[Attributes]) -> list[Attributes]:
    """One law for each default of its type, with the attributes that it states in place of the default's."""
    return [{**default, **own} for default in defaults if default["type"] == own["type"]] or [own]


def bins(law: Attributes, log_rate: float) -> Document:
    """A GR or GR_TAPER law whose bin at M has the rate 10^(log_rate - b M), times the law's weight."""
    if not (weight := number(law, "weight")) > 0:
        raise ValueError(f"a law has the weight {weight:g}. Give one above zero, or remove the law")
    keys = {"b": "b", "first_magnitude": "mMin", "last_magnitude": "mMax", "bin_width": "dMag"}
    if law["type"] == "GR_TAPER":
        keys["m_corner"] = "cMag"
    values = {key: number(law, name) for key, name in keys.items()}
    return {"type": "gutenberg-richter-bins", "a": log_rate + math.log10(weight), **values}


def single(law: Attributes, rate: float) -> Document:
    return {"type": "single", "magnitude": number(law, "m"), "rate": rate * number(law, "weight")}


class Uncertainty(NamedTuple):
    """The keys of `magnitude_uncertainty` that come from <Epistemic> and from <Aleatory>."""

    shifts: Document
    scatter: Document
    cutoff: float

    @classmethod
    def of(cls, settings: Element) -> "Uncertainty":
        shifts: Document = {}
        scatter: Document = {}
        cutoff = 0.0
        for part in (
            own for one in settings.findall("MagUncertainty") for own in only(one, ["Epistemic", "Aleatory"])
        ):
            if part.tag == "Epistemic":
                given = only(part, (), ("cutoff", "deltas", "weights")).attrib
                deltas, weights, cutoff = (
                    numbers(given, "deltas"),
                    numbers(given, "weights"),
                    number(given, "cutoff"),
                )
                if len(deltas) != len(weights):
                    raise ValueError("<Epistemic> needs one weight for each of its deltas")
                shifts = {"shifts": deltas, "probabilities": weights} if len(deltas) > 1 else {}
            else:
                given = only(part, (), ("count", "cutoff", "moBalance", "sigma")).attrib
                if number(given, "count") > 1 and number(given, "sigma"):
                    choice(given, "moBalance", {"true": True})
                    scatter = {"sigma": number(given, "sigma"), "points": int(number(given, "count"))}
        return cls(shifts, scatter, cutoff)

    def reaches_cutoff(self, magnitude: float) -> bool:
        return magnitude + self.shifts.get("shifts", [0])[0] >= self.cutoff


def on_fault(law: Attributes, uncertainty: Uncertainty) -> tuple[bool, Document]:
    """Whether a law's ruptures float, and its recurrence."""
    if text_of(law, "type") == "SINGLE":
        floats, table = choice(law, "floats", FLAGS), single(law, number(law, "rate"))
        keys = uncertainty.shifts | uncertainty.scatter
        is_uncertain = keys and (not floats or uncertainty.reaches_cutoff(table["magnitude"]))
        return floats, table | ({"magnitude_uncertainty": keys} if is_uncertain else {})
    choice(law, "type", dict.fromkeys(("SINGLE", "GR")))
    table = bins(law, number(law, "a"))
    first, last, width = (table[key] for key in ("first_magnitude", "last_magnitude", "bin_width"))
    if not (uncertainty.shifts and uncertainty.reaches_cutoff(last) and width > 0):
        return True, table
    # The USGS leaves out a shift that leaves no bin, and its weight with it.
    each = list(zip(*uncertainty.shifts.values(), strict=True))
    kept = [(shift, weight) for shift, weight in each if bin_count(first, last + shift, width) > 0]
    if len(kept) == len(each) or not (total := math.fsum(weight for _, weight in kept)) > 0:
        return True, table | {"magnitude_uncertainty": uncertainty.shifts}
    keys = {"shifts": [shift for shift, _ in kept], "probabilities": [weight / total for _, weight in kept]}
    return True, table | {"a": table["a"] + math.log10(total), "magnitude_uncertainty": keys}
