"""`psha init` and `check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import psha
from psha.commands import options
from psha.commands.terminal import say, say_table, tell
from psha.errors import InputError, counted, some, suggestion
from psha.files.writing import atomically

if TYPE_CHECKING:
    from psha.job.job import Job

ROWS_SHOWN = 200


def examples() -> dict[str, Path]:
    """The example jobs: inside the package once it is installed, and beside it in a checkout."""
    package = Path(psha.__file__).parent
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {
        path.relative_to(folder).as_posix().removesuffix(".toml").removesuffix("/job"): path
        for path in sorted(folder.rglob("*.toml"))
        if path.name == "job.toml" or not path.with_name("job.toml").exists()
    }


def init(
    example: Annotated[
        str, typer.Argument(help="The example to start from.", metavar="[EXAMPLE]")
    ] = "first-run",
    output: Annotated[Path, options.output("The file to write.")] = Path("job.toml"),
    list_examples: Annotated[
        bool, typer.Option("--list", help="List the examples, and write nothing.")
    ] = False,
) -> None:
    """Write a commented job that runs as it is.

    Example: psha init && psha run job.toml
    """
    known = examples()
    if list_examples:
        first_lines = (
            path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in known.values()
        )
        say_table(["example", "what it is"], zip(known, first_lines, strict=True), text_columns=2)
        return
    if example not in known:
        cure = (
            "To name the file to write, use -o" if example.endswith(".toml") else suggestion(example, known)
        )
        raise InputError.at("", example, f"there is no such example. {cure}")
    # An example that has a folder to itself brings its other files.
    beside = sorted(known[example].parent.iterdir()) if known[example].name == "job.toml" else []
    tables = [path for path in beside if path.suffix in (".csv", ".toml") and path != known[example]]
    copies = {output: known[example]} | {output.parent / table.name: table for table in tables}
    for path in copies:
        if path.exists() or path.is_symlink():
            raise InputError.at(path, "", "this file exists already. Move it, or name another with -o")
    for path, original in copies.items():
        with atomically(path) as temporary:
            temporary.write_bytes(original.read_bytes())
    say(f"Wrote {', '.join(map(str, copies))}. The job's first lines say how to run it.")


def check(job_file: options.JobFile, settings: options.Settings = None) -> None:
    """Check a job without running it, and say what it means: sources, rates, relations, paths and ranges.

    Example: psha check job.toml
    """
    job = psha.load(job_file, options.overrides(settings))
    tell("note", job.notes)
    tell("warning", job.warnings)
    _say_request(job)
    _say_sources(job)
    _say_relations(job)
    _say_tree(job)
    say(
        f"\n{job_file} can run"
        + (f", with {counted(len(job.warnings), 'warning')}." if job.warnings else ".")
    )


def _say_request(job: "Job") -> None:
    request = job.request

    def choices(name: str, unit: str) -> str:
        values = dict.fromkeys(getattr(setting, name) for setting in job.settings.values)
        return " or ".join("none" if value is None else f"{value:g} {unit}" for value in values)

    say(job.title or job.file.name)
    say(f"  sites: {len(job.sites):,} ({some(job.sites.names)})")
    say(f"  measures: {some(request.imts, 30)} ({request.component}, {100 * request.damping:g}% damping)")
    say(
        "  return periods (years): "
        f"{', '.join(f'{period:.5g}' for period in request.return_periods) or 'none'}"
    )
    say(
        f"  truncation: {choices('truncation', 'sigmas')}; distance limit: {choices('max_distance_km', 'km')}"
    )
    for region, limit_km in dict.fromkeys(
        item for one in job.settings.values for item in one.limits_km.items()
    ):
        say(f"    but in {region}: {f'{limit_km:g} km' if limit_km else 'none'}")


def _say_sources(job: "Job") -> None:
    from gmpe.model import Range

    rows = []
    for name, region, _, forms, _ in job.sources[:ROWS_SHOWN]:
        weights = forms.probabilities(job.tree)
        rates = [form.total_rate for form in forms.values]
        magnitudes = [mag for form in forms.values for mag in form.magnitude_range]
        depths = [depth for form in forms.values for depth in form.layout.depth_range_km]
        rows.append(
            [
                name,
                " or ".join(dict.fromkeys(form.layout.description for form in forms.values)),
                region or "-",
                Range(min(magnitudes), max(magnitudes)),
                Range(min(depths), max(depths)),
                float(weights @ rates / weights.sum()) if weights.any() else rates[0],
                len(forms.values),
                f"{weights.sum():.4g}",
            ]
        )
    say(f"\n{counted(len(job.sources), 'source')}")
    say_table(
        [
            "source",
            "geometry",
            "region",
            "magnitudes",
            "depths (km)",
            "mean events a year",
            "variants",
            "weight",
        ],
        rows,
        3,
    )
    if len(job.sources) > ROWS_SHOWN:
        say(f"and {len(job.sources) - ROWS_SHOWN:,} more")


def _say_relations(job: "Job") -> None:
    for region, relations in job.relations.items():
        say(f"\nRelations for {region or 'the sources'}")
        weights, rows = relations.probabilities(job.tree), []
        for name in dict.fromkeys(relation.name for relation in relations.values):
            members = [i for i, relation in enumerate(relations.values) if relation.name == name]
            own = relations.values[members[0]].model.declaration
            ranges = own.magnitudes, f"{own.distance} {own.distances_km}", own.periods_s or "-"
            rows.append([name, own.site_condition, *ranges, len(members), f"{weights[members].sum():.4g}"])
        say_table(
            ["relation", "site", "magnitudes", "distances (km)", "periods (s)", "variants", "weight"], rows, 2
        )
        if reach := job.reach.get(region):
            low, high = reach.rrup
            say(f"The job needs M {reach.magnitudes}, at rupture distances of {low:.1f} to {high:.1f} km.")


def _say_tree(job: "Job") -> None:
    how = f"; quantiles from {job.request.samples:,} sampled paths" if job.is_sampled else ""
    say(f"\nLogic tree: {counted(job.tree.path_count, 'path')}{how}")
    rows = [
        [
            " + ".join(one.members),
            ", ".join(
                f"{label} ({weight:.4g})" for label, weight in zip(one.labels, one.weights, strict=True)
            ),
        ]
        for one in job.tree.sets.values()
    ]
    if rows:
        say_table(["branch set", "branches (weights)"], rows[:ROWS_SHOWN], 2)
