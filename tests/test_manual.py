"""The manual's commands run, its links lead somewhere, and its generated pages are those of today's code."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tools import guides, reference

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, *kinds):
    return [piece["code"] for piece in guides.PIECE.finditer(page.read_text("utf-8")) if piece["kind"] in kinds]


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")], ids=name)
def test_commands_and_code_run_and_give_the_figures_that_are_shown(page):
    text, figures = guides.refreshed(page)
    assert "```text\n```" not in text
    assert all(path.is_file() and b"<svg" in content for path, content in figures.items())


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere_and_toml_is_valid(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert all(map(tomllib.loads, blocks(page, "toml")))


def test_the_first_page_lists_every_other():
    index = (ROOT / "docs/index.md").read_text("utf-8")
    assert [own for page in PAGES[1:] if f"({(own := name(page).removeprefix('docs/'))})" not in index] == ["index.md"]


def test_the_reference_is_generated_from_todays_code_and_explains_every_setting():
    generated = dict(reference.generated())
    assert [name(path) for path, text in generated.items() if path.read_text("utf-8") != text] == [], "make reference"
    assert (
        re.findall(r"^\| `(\S+)` .*\|\s*(?:Values.*)?\|$", generated[ROOT / "docs/reference/settings.md"], re.M) == []
    )


def test_the_site_builds_with_no_broken_link_and_can_be_searched(tmp_path):
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path], cwd=ROOT, check=True)
    assert "Hyperstability" in (tmp_path / "search/search_index.json").read_text("utf-8")
