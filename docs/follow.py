"""Follows a page of the manual as a reader would: `python docs/follow.py PAGE`, in an empty folder.

It needs only the standard library and an installed psha, so that it can check an installation.
"""

import math
import re
import shlex
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)
SAVED = re.compile(r"(save this as|add this to the end of) `([^`]+)`:$", re.IGNORECASE)


def follow(page, psha):
    """Write the page's files, and run its commands and its Python. Return the names that the Python made.

    `psha` takes a command's arguments, and gives its exit status, standard output and standard error.
    """
    text, names, printed = Path(page).read_text(encoding="utf-8"), {}, ""
    for block in BLOCK.finditer(text):
        language, body = block.groups()
        if saved := SAVED.search(" ".join(text[: block.start()].split())):
            mode = "a" if saved[1].lower().startswith("add") else "w"
            with Path(saved[2]).open(mode, encoding="utf-8") as file:
                file.write(body)
        elif language == "python":
            exec(body, names)
        elif language == "output":
            _check_shown(body, printed)
        elif language == "sh":
            printed = "".join(_run(line, psha) for line in body.replace("\\\n", "").splitlines())
    return names


def _run(line, psha):
    program, *arguments = shlex.split(line)
    status, out, err = psha(*arguments)
    assert (program, status) == ("psha", 0), f"{line}\n{err}"
    return out


def _is_same(shown, printed):
    try:
        return math.isclose(float(shown), float(printed), rel_tol=0.01)
    except ValueError:
        return shown == printed


def _check_shown(shown, printed):
    """Each line that the page shows must have been printed, with its numbers within 1%."""
    lines = [line.split() for line in printed.splitlines()]
    for words in filter(None, map(str.split, shown.splitlines())):
        is_found = any(len(own) == len(words) and all(map(_is_same, words, own)) for own in lines)
        assert is_found, f"the page shows {' '.join(words)!r}, but the commands printed:\n{printed}"


def _installed(*arguments):
    done = subprocess.run(["psha", *arguments], capture_output=True, text=True, check=False)
    return done.returncode, done.stdout, done.stderr


if __name__ == "__main__":
    follow(sys.argv[1], _installed)
