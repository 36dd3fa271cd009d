"""NRML's ways for earthquakes to occur other than as independent Poisson processes."""

from collections.abc import Sequence
from itertools import product

from psha.files.document import Document
from psha.files.reading import Reading
from psha.job.openquake.nrml import Node, boolean, tidy
from psha.job.sources.recurrence import read_recurrence
from sources.recurrence import Quadrature

ATTRIBUTES = (
    *("id", "name", "tectonicRegion", "grp_probability", "srcs_weights", "src_interdep", "rup_interdep"),
    *("cluster", "tom", "occurrence_rate"),
)


def is_exclusive(group: Node, attribute: str) -> bool:
    if (given := group.get(attribute, "indep").lower()) not in ("indep", "mutex"):
        raise group.refusal(f'{attribute}="{given}" is not known. Choose from: indep, mutex')
    return given == "mutex"


def group_table(group: Node, years: float | None, reading: Reading) -> tuple[Document, list[float]]:
    """The keys of a <sourceGroup>'s entry, and its sources' weights. A group that only lists has neither."""
    group.only({child.tag for child in group.children()}, ATTRIBUTES)
    of_sources, of_ruptures = (is_exclusive(group, name) for name in ("src_interdep", "rup_interdep"))
    probability = group.number("grp_probability") if group.get("grp_probability", "") else 1.0
    if group.get("tom", "PoissonTOM").lower() not in ("poissontom", "clusterpoissontom"):
        raise group.refusal(f'tom="{group.get("tom")}" on <sourceGroup> is not supported. Use PoissonTOM')
    if boolean(group.get("cluster", "false")):
        if of_sources or probability != 1:
            raise group.refusal("a cluster with mutex sources or a grp_probability is not supported")
        return {"type": "cluster", "rate": group.number("occurrence_rate")}, []
    if group.get("occurrence_rate", ""):
        raise group.refusal('an occurrence_rate is for a cluster. Add cluster="true", or remove it')
    if probability == 1 and not of_sources:
        return {}, []
    if not (of_sources or of_ruptures):
        raise group.refusal(
            "OpenQuake ignores a grp_probability without mutex sources or ruptures. Remove it"
        )
    if years is None:
        raise group.refusal("sources exclude each other within the investigation_time. Give the job.ini one")
    weights = group.numbers("srcs_weights") if of_sources else []
    if of_sources and (len(weights) != len(group.children()) or abs(sum(weights) - 1) > 1e-4):
        raise group.refusal(
            f"{len(weights)} srcs_weights sum to {sum(weights):g}, for {len(group.children())} sources. "
            "Give one for each, with a sum of 1"
        )
    if of_sources and of_ruptures:
        reading.warn(
            f"{group.path}: where both sources and ruptures are mutex, OpenQuake ignores srcs_weights and "
            "takes the sources to be independent. Here they exclude each other, as the file says"
        )
    return {"type": "exclusive", "time_span_years": years, "probability": probability}, weights


def group_entry(table: Document, members: Sequence[Document]) -> Document:
    """A group's entry, from those of its sources."""
    if table["type"] == "cluster":
        return table | {"members": [one for member in members for one in _in_each_episode(member)]}
    if "weight" not in members[0]:
        return table | {
            "members": [{"name": "all", "type": "group", "weight": 1.0, "members": list(members)}]
        }
    # The weights fall short of 1 where the job leaves out some of the sources.
    total = sum(member["weight"] for member in members) or 1.0
    scaled = [member | {"weight": tidy(member["weight"] / total)} for member in members]
    return table | {"probability": tidy(table["probability"] * min(total, 1)), "members": scaled}


def _in_each_episode(source: Document) -> list[Document]:
    """The members of a cluster, each of which is one earthquake.

    In OpenQuake every rupture of a Poisson source happens in every episode, whatever its rate.
    """
    name = source["name"]
    if source["type"] == "ruptures":
        ruptures = source["ruptures"]
        if any(len(one.get("probabilities", ())) != 2 for one in ruptures):
            raise ValueError(f'in a cluster, each rupture of "{name}" needs two probs_occur. Give those')
        rest = {key: value for key, value in source.items() if key != "time_span_years"}
        once = [
            {key: value for key, value in one.items() if key not in ("probabilities", "weight")}
            | {"rate": tidy(one.get("weight", 1) * one["probabilities"][1])}
            for one in ruptures
        ]
        sets = [once] if "weight" in ruptures[0] else [[one] for one in once]
        parts = [
            rest | {"ruptures": own, "probability": min(tidy(chance), 1.0)}
            for own in sets
            if (chance := sum(one["rate"] for one in own))
        ]
    elif source.get("rupture") == "whole":
        parts = [source | {"recurrence": _single(magnitude, 1.0)} for magnitude, _ in _bins(source)]
    else:
        raise ValueError(
            f'in a cluster OpenQuake has every rupture of "{name}" happen at once, so the hazard depends on '
            "its mesh. Give characteristic or non-parametric sources"
        )
    return _numbered(parts, name)


def negative_binomial(source: Document, dispersion: float, years: float) -> Document:
    """The entry of a point source each of whose ruptures has a count of its own, as in OpenQuake."""
    depths = source["depth_km"] if isinstance(source["depth_km"], dict) else None
    pairs = (
        zip(depths["values"], depths["probabilities"], strict=True) if depths else [(source["depth_km"], 1)]
    )
    shares = source.get("hypocentre_down_dip")
    members = [
        source
        | ({"hypocentre_down_dip": shares[k]} if shares else {})
        | {"depth_km": depth_km, "planes": [plane | {"probability": 1.0}]}
        | {"recurrence": _single(magnitude, tidy(rate * plane["probability"] * chance))}
        for (magnitude, rate), plane, (k, (depth_km, chance)) in product(
            _bins(source), source["planes"], enumerate(pairs)
        )
    ]
    table = {"type": "negative-binomial", "dispersion": dispersion, "time_span_years": years}
    return table | {"members": _numbered(members, "rupture")}


def _numbered(members: list[Document], name: str) -> list[Document]:
    return [one | {"name": f"{name}:{k}" if members[1:] else name} for k, one in enumerate(members, 1)]


def _single(magnitude: float, rate: float) -> Document:
    return {"type": "single", "magnitude": tidy(magnitude), "rate": rate}


def _bins(source: Document) -> list[tuple[float, float]]:
    """The magnitudes of an entry that have a rate, with those rates."""
    reading = Reading("")
    if not (law := read_recurrence(source["recurrence"], "recurrence", reading)):
        raise ValueError(f"{reading.problems[0].place}: {reading.problems[0].problem}")
    magnitudes, rates = law.rates(Quadrature(1))
    return list(zip(magnitudes.tolist(), rates.tolist(), strict=True))
