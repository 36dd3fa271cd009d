"""The manual as text. `make docs` checks the links between its pages."""

import json
import re
import tomllib

import pytest

from docs import reference
from docs.generate_keys import definitions, is_modifier
from psha.commands.json_schema.descriptions import meanings
from psha.commands.json_schema.documents import KINDS, json_schema
from psha.products.report.references import cited_in
from sources.scaling import SCALINGS
from tests.jobs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN = [page for page in PAGES if page.parent.name != "generated"]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def test_the_generated_pages_are_those_of_the_code():
    stale = [name for name, text in reference.pages().items() if text_of(reference.FOLDER / name) != text]
    assert not stale, "run make reference"


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_has_a_meaning(kind):
    missing = [
        f"{name}.{key}"
        for name, table in json_schema(kind)["definitions"].items()
        for key, value in table.get("properties", {}).items()
        if not value.get("description", "").endswith(".") and not is_modifier(value)
    ]
    assert not missing, "add a sentence to psha/commands/json_schema/meanings/"


def test_every_meaning_has_a_key():
    known = definitions()
    for one in meanings(known):
        keys = {key for name in one.tables for key in known[name]["properties"]}
        assert one.keys.keys() <= keys


def test_a_mixture_of_relations_takes_modifiers_and_a_mixture_of_sigmas_none():
    assert "modifiers/properties/tau" in json.dumps(definitions()["mixture-of-relations"])
    assert set(definitions()["mixture"]["properties"]) == {"factors", "probabilities"}


def test_the_manual_names_every_scaling_relation():
    assert [name for name in SCALINGS if f"`{name}`" not in text_of("docs/reference/sources.md")] == []


def test_the_prose_is_short():
    assert sum(len(text_of(page).split()) for page in WRITTEN) < 31_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_a_page_names_its_papers_and_its_toml_is_sound(page):
    assert not re.search(r"\bthesis\b", text_of(page)) or page.name == "bibliography.md"
    for block in blocks(page, "toml"):
        tomllib.loads(block)


@pytest.mark.parametrize("page", WRITTEN, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_each_paper_that_a_page_cites_is_in_the_bibliography(page):
    author = r"(?:Al )?[A-Z][a-z][\w-]*"
    citations = re.findall(
        rf"{author}(?: and {author}| et al\.)? \(\d{{4}}\)", " ".join(text_of(page).split())
    )
    assert [one for one in set(citations) if not cited_in(one)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readmes_links_lead_somewhere():
    for link in re.findall(r"\]\((.*?)\)", text_of("README.md")):
        target, _, anchor = link.partition("#")
        assert (ROOT / target).exists() and (not anchor or anchor in anchors(target)), link


def test_the_contents_lead_to_every_page():
    contents = text_of("docs/index.md")
    names = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in contents] == ["index.md"]


def test_pages_that_the_code_names_exist():
    folders = "benchmarks", "configs", "gmpe", "psha", "sources", "tests"
    kinds = ".py", ".toml", ".md", ".html", ".jinja"
    files = [path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in kinds]
    for path in [*files, ROOT / "cli.py", ROOT / "Makefile", ROOT / "outputs/README.md"]:
        for page in re.findall(r"\bdocs/[\w/-]+\.md", path.read_text(encoding="utf-8", errors="replace")):
            assert (ROOT / page).exists(), f"{path} names {page}"
