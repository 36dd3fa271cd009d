"""Assembling the blocks of a run into its result, one at a time, wherever that result is being put."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gmpe.imt import Floats, Imt
from psha.hazard.audit import ERROR_PARTS, audited_sites, level_errors
from psha.hazard.block import BlockResult
from psha.hazard.curves import level_scale, padded
from psha.hazard.disaggregation.bins import centres, edges_of
from psha.hazard.levels import CASES, EXTENT, USUAL_LEVELS, by_measure, listed_levels
from psha.hazard.scenarios import median_curves, scenario_spectra
from psha.model.logic_tree.tree import LogicTree
from psha.model.model import HazardModel
from psha.model.request import Request, spectrum_of
from psha.model.sites import Sites
from psha.results import provenance
from psha.results.findings import Findings
from psha.results.gaps import Gaps
from psha.results.inputs import site_inputs
from psha.results.provenance import Calculation
from psha.results.variables import VARIABLES, array_of, dimensions_of, on_sites, spectra_coordinates


class Destination(Protocol):
    def create(self, name: str, shape: tuple[int, ...], dtype: np.dtype, coordinate: bool) -> None: ...

    def put(self, name: str, sites: slice, values: np.ndarray) -> None: ...


class Heading(NamedTuple):
    """The result's attributes, and which of its variables are coordinates."""

    attributes: dict[str, Any]
    coordinates: list[str]


def assemble(
    calculation: Calculation,
    result_of: Callable[[int], BlockResult],
    destination: Destination,
    advance: Callable[[], None] = lambda: None,
) -> Heading:
    """`result_of` gives the result of a block by its number. `advance` is called after each."""
    model, sites, request, blocks = calculation[:4]
    extents, rate_errors = [], []
    for number, block in enumerate(blocks):
        extents.append((part := result_of(number))[EXTENT])
        if request.audit_step:
            rate_errors.append(
                part[ERROR_PARTS][0, -block.numbers.start % request.audit_step :: request.audit_step].copy()
            )
    nodes, lowest, highest = np.stack(extents, axis=-1)
    kept = [_kept_levels(request, imt, [*lowest[i], *highest[i]]) for i, imt in enumerate(request.imts)]

    audited = audited_sites(sites, request.audit_step, rate_errors) if request.audit_step else None
    is_filtered = any(one.cav for one in model.conditions.values)
    gaps, findings = Gaps(request.return_periods, is_filtered), Findings(model, request)
    for number, block in enumerate(blocks):
        part = result_of(number)
        arrays = {
            name: _fitted(name, part[name], int(nodes.max()), kept) for name in part if name in VARIABLES
        }
        if audited:
            arrays["level_error"] = level_errors(part[ERROR_PARTS], block.positions.vectors, audited)
            if spectrum := spectrum_of(request.imts):
                arrays["uhs_error"] = arrays["level_error"][..., spectrum]
        for name, values in arrays.items():
            if number == 0:
                sizes = dict(zip(dimensions_of(name), values.shape, strict=True)) | {"site": len(sites)}
                destination.create(name, tuple(sizes.values()), values.dtype, coordinate=False)
            destination.put(name, block.numbers, values)
        if request.return_periods:
            gaps.add(block.names, part[CASES], _totals(arrays))
        findings.add(block, arrays)
        advance()

    data, coordinates = _from_the_job(model, sites, request, arrays)
    coordinates["iml"] = by_measure(
        [listed_levels(request, imt)[keep] for imt, keep in zip(request.imts, kept, strict=True)]
    )
    for name, given in (coordinates | data).items():
        values = array_of(name, given)
        destination.create(name, values.shape, values.dtype, coordinate=name in coordinates)
        for some in [block.numbers for block in blocks] if "site" in dimensions_of(name) else [slice(None)]:
            destination.put(name, some, values[on_sites(name, some)])
    attributes = provenance.attributes(calculation)
    attributes["warnings"] = "\n".join([*calculation.warnings, *gaps.warnings(), *findings.warnings()])
    if request.disaggregation:
        attributes["epsilon_definition"] = request.disaggregation.epsilon
    return Heading(attributes, list(coordinates))


def _kept_levels(request: Request, imt: Imt, in_spectra: Sequence[float]) -> slice:
    """All of a job's own levels; of the default ones, the usual range and whatever brackets the targets."""
    levels = listed_levels(request, imt)
    if imt in request.levels:
        return slice(len(levels))
    needed = [*(level * level_scale(imt) for level in USUAL_LEVELS), *in_spectra]
    first = np.searchsorted(levels, np.nanmin(needed) * (1 + 1e-9)) - 1
    last = np.searchsorted(levels, np.nanmax(needed) * (1 - 1e-9))
    return slice(max(first, 0), min(last + 1, len(levels)))


def _fitted(name: str, values: Floats, nodes: int, kept: Sequence[slice]) -> Floats:
    """A block's variable, with the nodes and levels of the whole result."""
    last = dimensions_of(name)[-1]
    if last == "level":
        return by_measure([values[..., measure, keep] for measure, keep in enumerate(kept)])
    return padded(values, nodes) if last == "node" else values


def _totals(arrays: Mapping[str, Floats]) -> Floats:
    quantiles = arrays["dense_rate_quantile"][..., 0] if "dense_rate_quantile" in arrays else ()
    return np.array([arrays["dense_rate_mean"][..., 0], *quantiles])


def _from_the_job(
    model: HazardModel, sites: Sites, request: Request, part: BlockResult
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and the coordinates that no block holds."""
    ground = site_inputs(model)
    data = {"vs30": ground.pop("vs30")} | median_curves(model, request) | provenance.source_map(model)
    if model.on_soil.any():
        data["on_soil"] = model.on_soil.astype(np.int8)
    if near := model.near_faults:
        data |= {"fault_distance": near.distance_km, "fault_directivity": near.directivity_weight}
    if sites.off_datum:
        data["site_depth"] = sites.depth_km
    coordinates: dict[str, Any] = {
        "site": sites.names,
        "lon": sites.lon,
        "lat": sites.lat,
        "imt": [str(imt) for imt in request.imts],
        "imt_units": [imt.unit for imt in request.imts],
    }
    if ground:
        coordinates["site_input"], data["site_value"] = list(ground), np.transpose([*ground.values()])
    if request.quantiles:
        coordinates["quantile"] = request.quantiles
    if request.return_periods:
        coordinates |= spectra_coordinates(request.imts, request.return_periods)
    coordinates |= {
        name: data.pop(name) for name in ("relation_magnitude", "relation_distance") if name in data
    }
    coordinates["relation"] = list(model.relation_regions)
    coordinates["relation_weight"] = _relation_weights(model, model.tree)
    if model.tree.differs_by_measure:
        trees = map(model.tree.at, request.imts)
        coordinates["relation_weight_by_imt"] = np.transpose([_relation_weights(model, one) for one in trees])
    if "rate_by_source" in part or request.disaggregation:
        coordinates["source"] = [source.name for source in model.sources]
    if request.by_path:
        coordinates |= provenance.path_labels(model.tree, request.imts)
    if request.scenarios:
        data, coordinates["scenario"] = data | scenario_spectra(model, request), list(request.scenarios)
    if asked := request.disaggregation:
        for name, edges in edges_of(model.reach, asked)._asdict().items() if asked.by_bin else ():
            coordinates |= {name: centres(edges), f"{name}_edges": edges}
        coordinates |= {"disaggregation_level": asked.levels} if asked.levels else {}
        coordinates |= {"disaggregation_spectrum": list(asked.spectra)} if asked.spectra else {}
        if any(name.startswith("cms") for name in part):
            periods_s = spectra_coordinates(request.imts, ())["period"]
            coordinates |= dict.fromkeys(("period", "conditioning_period", "other_period"), periods_s)
    return data, coordinates


def _relation_weights(model: HazardModel, tree: LogicTree) -> list[float]:
    weights = {region: variants.probabilities(tree) for region, variants in model.relations.items()}
    return [
        float(weights[region] @ [variant.name == name for variant in model.relations[region].values])
        for name, region in model.relation_regions.items()
    ]
