"""What a new user sees first."""

import re
import shlex

import pytest

import cli
import psha
from psha.commands.jobs import examples


def test_the_first_run_draws_no_warning_and_names_a_next_step_that_works(command):
    assert command("init").status == 0
    status, out, err = command("run", "job.toml", "-o", "my results/job.nc", "--workers", 1)
    assert status == 0 and "warning" not in err
    program, *arguments = shlex.split(out.splitlines()[-1].partition(": ")[2])
    assert (program, arguments[0]) == ("psha", "report") and command("uhs", *arguments[1:]).status == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sensitivity-study", "silva-logic-tree", "soil", "stress-q-kappa"])
def test_an_invented_example_draws_no_warning(command, name):
    command("init", name)
    status, _, err = command("run", "job.toml")
    assert status == 0 and "warning" not in err
    assert psha.open_result("outputs/job.nc").rate_mean.max() > 0


def test_the_help_lists_each_command_once_under_a_heading(command):
    lines = command("--help").out.splitlines()
    listed = [line.split()[0] for line in lines[lines.index("Write a job:") :] if re.match(r"  \w", line)]
    mounted = [one.name for one in (*cli.app.registered_commands, *cli.app.registered_groups)]
    assert sorted(listed) == sorted(mounted) and "Use a result:" in lines


def test_the_list_of_examples_starts_with_the_assignments_and_folds_peers_cases(command):
    rows = command("init", "--list").out.splitlines()[2:]
    names = [row.split()[0] for row in rows]
    assert names[:3] == ["building", "plant", "eurocode-map"] and "29 verification cases" in rows[-1]
    assert set(names) == {name for name in examples() if not name.startswith("peer/")} | {"peer/1.1"}
    assert command("init", "peer").err.count("peer/") == 29
