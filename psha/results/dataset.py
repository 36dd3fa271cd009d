"""Assembling the blocks of a run into its result."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

import psha
from gmpe.imt import Floats, Imt
from psha.hazard.block import USUAL_LEVELS, BlockResult, listed_levels
from psha.hazard.curves import level_scale, padded
from psha.hazard.deterministic import median_curves, scenario_spectra
from psha.hazard.disaggregation import centres, edges_of, spectrum_of
from psha.hazard.terms import Terms
from psha.job.job import Job
from psha.results import description
from psha.results.findings import findings
from psha.results.spectra import with_spectra
from psha.results.variables import CONTENT, FORMAT_VERSION, dimensions_of, messages, variables


def build_dataset(terms: Terms, blocks: Sequence[BlockResult], notes: Sequence[str]) -> xr.Dataset:
    job = terms.job
    request, imts = job.request, job.request.imts
    measures = list(zip(*(block.measures for block in blocks), strict=True))
    ln_levels = _by_measure([_by_site([part.dense.ln_levels for part in parts]) for parts in measures])
    rates = _by_measure([_by_site([part.dense.rates for part in parts]) for parts in measures])
    data = {"dense_iml": np.exp(ln_levels), "dense_rate_mean": rates[0]}
    coordinates: dict[str, Any] = {
        "site": job.sites.names,
        "lon": job.sites.lon,
        "lat": job.sites.lat,
        "imt": [str(imt) for imt in imts],
        "imt_units": [imt.unit for imt in imts],
    }
    if job.sites.depth_km.any():
        data["site_depth"] = job.sites.depth_km
    if request.quantiles:
        coordinates["quantile"], data["dense_rate_quantile"] = request.quantiles, rates[1:]
    result = xr.Dataset(
        variables(imts, **data), variables(imts, **coordinates), _attributes(job, [*job.notes, *notes])
    )
    result = with_spectra(result, request.return_periods)

    kept = [_kept_levels(job, imt, result) for imt in imts]
    listed = {
        name: _by_measure(
            [
                _by_site([part.listed[name] for part in parts])[..., keep]
                for parts, keep in zip(measures, kept, strict=True)
            ]
        )
        for name in measures[0][0].listed
    }
    levels = _by_measure([listed_levels(job, imt)[keep] for imt, keep in zip(imts, kept, strict=True)])
    result = result.assign(variables(imts, **listed)).assign_coords(variables(imts, iml=levels))
    result = _with_explanations(result, terms, blocks)
    return result.assign_attrs(warnings="\n".join([*messages(result, "warnings"), *findings(result)]))


def _with_explanations(result: xr.Dataset, terms: Terms, blocks: Sequence[BlockResult]) -> xr.Dataset:
    """The audit, the disaggregation, the deterministic spectra and what a report needs of the job."""
    job, imts = terms.job, terms.job.request.imts
    data = {
        name: np.concatenate([block.others[name] for block in blocks], axis=dimensions_of(name).index("site"))
        for name in blocks[0].others
    }
    data |= median_curves(terms) | description.source_map(job)
    coordinates: dict[str, Any] = {
        name: data.pop(name) for name in ("relation_magnitude", "relation_distance") if name in data
    }
    weights = {region: forms.probabilities(job.tree) for region, forms in job.relations.items()}
    coordinates["relation"] = list(job.relation_regions)
    coordinates["relation_weight"] = [
        weights[region] @ [form.name == name for form in job.relations[region].values]
        for name, region in job.relation_regions.items()
    ]
    if "rate_by_source" in result or job.disaggregation:
        coordinates["source"] = [source.name for source in job.sources]
    if "level_error" in data and "period" in result.coords:
        data["uhs_error"] = data["level_error"][..., spectrum_of(job)]
    if job.request.by_path:
        coordinates |= description.path_labels(job)
    if job.scenarios:
        data, coordinates["scenario"] = data | scenario_spectra(job), list(job.scenarios)
    if asked := job.disaggregation:
        for name, edges in edges_of(job, asked)._asdict().items():
            coordinates |= {name: centres(edges), f"{name}_edges": edges}
        coordinates |= {"disaggregation_level": asked.levels} if asked.levels else {}
        coordinates |= {"conditioning_period": result["period"].values} if "cms" in data else {}
        result = result.assign_attrs(epsilon_definition=asked.epsilon)
    return result.assign(variables(imts, **data)).assign_coords(variables(imts, **coordinates))


def _by_site(parts: Sequence[Floats]) -> Floats:
    width = max(part.shape[-1] for part in parts)
    return np.concatenate([padded(part, width) for part in parts], axis=-2)


def _by_measure(parts: Sequence[Floats]) -> Floats:
    return _by_site([part[..., None, :] for part in parts])


def _kept_levels(job: Job, imt: Imt, result: xr.Dataset) -> slice:
    """All of a job's own levels; of the default ones, the usual range and whatever brackets the targets."""
    if imt in job.request.levels:
        return slice(None)
    needed = [level * level_scale(imt) for level in USUAL_LEVELS]
    for name in ("level_mean", "level_quantile"):
        if name in result:
            needed.extend(result[name].sel(imt=str(imt)).values.ravel())
    levels = listed_levels(job, imt)
    first = np.searchsorted(levels, np.nanmin(needed) * (1 + 1e-9)) - 1
    return slice(max(first, 0), np.searchsorted(levels, np.nanmax(needed) * (1 - 1e-9)) + 1)


def _attributes(job: Job, notes: list[str]) -> dict[str, Any]:
    request = job.request
    attributes = {
        "Conventions": "CF-1.8",
        "title": job.title or job.file.stem,
        "source": f"stochastic-psha {psha.__version__}",
        "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} computed from {job.file.name}",
        "content": CONTENT,
        "format_version": FORMAT_VERSION,
        "psha_version": psha.__version__,
        "investigation_time": request.investigation_time,
        "damping": request.damping,
        "component": request.component,
        # As text, since it can pass any integer type.
        "logic_tree_paths": str(job.tree.path_count),
        "logic_tree": description.logic_tree(job),
        "accuracy": request.accuracy,
        "seed": request.seed,
        "job_file": str(job.file.absolute()),
        "job": tomli_w.dumps(job.document),
        "input_files": json.dumps(
            {str(path): f"sha256:{digest}" for path, digest in job.hashes.items()}, indent=1
        ),
        "warnings": "\n".join(job.warnings),
        "notes": "\n".join(notes),
    }
    if request.quantiles:
        attributes["quantile_method"] = request.quantile_method
        attributes["quantile_paths"] = "sampled" if job.is_sampled else "enumerated"
    if job.is_sampled:
        attributes["samples"] = request.samples
        note = (
            f"quantiles are from {request.samples:,} sampled paths (seed {request.seed}); the mean is exact"
        )
        attributes["notes"] = "\n".join([*notes, note])
    return attributes
