"""`psha check`."""

from typing import TYPE_CHECKING, Any

import psha
from psha.commands import options
from psha.commands.terminal import say, say_json, say_table, tell
from psha.errors import counted
from psha.files.writing import records

if TYPE_CHECKING:
    from psha.job.job import Job

ROWS_SHOWN = 200


def check(
    job_file: options.JobFile, settings: options.Settings = None, as_json: options.Json = False
) -> None:
    """Check a job without running it, and say what it means: sources, rates, relations, paths and ranges.

    Example: psha check job.toml
    """
    from psha.model.overview import request_lines

    job = psha.load(job_file, options.overrides(settings))
    tell("note", job.notes)
    tell("warning", job.warnings)
    if as_json:
        say_json(_described(job))
        return
    say(job.title or job.file.name)
    for line in request_lines(job.model, job.sites, job.request):
        say(f"  {line}")
    _say_sources(job)
    _say_relations(job)
    _say_tree(job)
    say(
        f"\n{job_file} can run"
        + (f", with {counted(len(job.warnings), 'warning')}." if job.warnings else ".")
    )


def _described(job: "Job") -> dict[str, Any]:
    from psha.model.overview import RELATION_COLUMNS, SOURCE_COLUMNS, relation_rows, source_rows

    return {
        "title": job.title,
        "sites": len(job.sites),
        "imts": [str(imt) for imt in job.request.imts],
        "return_periods": job.request.return_periods,
        "sources": records(SOURCE_COLUMNS, source_rows(job.model, None)),
        "relations": {
            name: records(RELATION_COLUMNS, relation_rows(job.model, name)) for name in job.model.relations
        },
        "paths": job.model.tree.path_count,
        "branch_sets": {key: one.described for key, one in job.model.tree.sets.items()},
        "notes": job.notes,
        "warnings": job.warnings,
    }


def _say_sources(job: "Job") -> None:
    from psha.model.overview import SOURCE_COLUMNS, source_rows

    say(f"\n{counted(len(job.model.sources), 'source')}")
    say_table(SOURCE_COLUMNS, source_rows(job.model, ROWS_SHOWN), 3)
    if len(job.model.sources) > ROWS_SHOWN:
        say(f"and {len(job.model.sources) - ROWS_SHOWN:,} more")


def _say_relations(job: "Job") -> None:
    from psha.model.overview import RELATION_COLUMNS, relation_rows

    for region in job.model.relations:
        say(f"\nRelations for {region or 'the sources'}")
        say_table(RELATION_COLUMNS, relation_rows(job.model, region), 2)
        if reach := job.model.reach.get(region):
            low, high = reach.rrup
            say(f"The job needs M {reach.magnitudes}, at rupture distances of {low:.1f} to {high:.1f} km.")


def _say_tree(job: "Job") -> None:
    from psha.model.overview import BRANCH_COLUMNS, branch_rows

    how = f"; quantiles from {job.request.samples:,} sampled paths" if job.request.samples else ""
    say(f"\nLogic tree: {counted(job.model.tree.path_count, 'path')}{how}")
    if rows := branch_rows(job.model):
        say_table(BRANCH_COLUMNS, rows[:ROWS_SHOWN], 2)
    if job.model.tree.differs_by_measure:
        say(
            "Some weights differ by measure. Those shown are their means over the measures; --json gives "
            "each."
        )
