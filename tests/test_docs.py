"""Runs the examples of the README and the docs, each page in an empty folder."""

import re
from pathlib import Path

import pytest

from examples import ROOT, blocks, run_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
#: The tutorial runs from an installed wheel, in `test_packaging.py`.
WITH_EXAMPLES = [page for page in PAGES if blocks(page) and page.stem != "tutorial"]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path):
    run_page(page, tmp_path)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^) ]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text(encoding="utf-8")))
    assert listed == {page.name for page in PAGES[1:] if page.parent.name == "docs"}


@pytest.mark.parametrize("example", ["```sh\nworkbench run nothing\n```", "```python\n1 / 0\n```"])
def test_a_broken_example_is_noticed(example, tmp_path):
    page = Path(tmp_path, "page.md")
    page.write_text(example)
    with pytest.raises(AssertionError):
        run_page(page, tmp_path)
