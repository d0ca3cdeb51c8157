"""The examples in the docs run, and their links lead somewhere."""

import re
import warnings

import pytest

import adn
from adn._project.template import copy_template
from tests.projects import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if PYTHON_BLOCK.search(page.read_text())], ids=page_name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    copy_template([ROOT / "config", ROOT / "data"], tmp_path)
    monkeypatch.chdir(tmp_path)
    namespace = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for block in PYTHON_BLOCK.findall(page.read_text()):
            exec(compile(block, str(page), "exec"), namespace)
    assert "adn" in namespace


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_lists_just_the_public_names():
    assert set(re.findall(r"^\| `adn\.(\w+)", (ROOT / "docs/api.md").read_text(), re.MULTILINE)) == set(adn.__all__)
