"""The examples in the docs run, and the API is documented. `make docs` checks the links."""

import inspect
import re
import warnings

import pytest

import adn
from adn._workflow.template import copy_template
from tests.projects import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
MADE_BY_USERS = ("Network", "Steps")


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


def test_the_api_page_lists_just_the_public_names():
    assert set(re.findall(r"^\.\. \w+:: adn\.(\w+)", (ROOT / "docs/api.md").read_text(), re.MULTILINE)) == set(
        adn.__all__
    )


def public_functions():
    for name in adn.__all__:
        found = getattr(adn, name)
        if inspect.isfunction(found) or name in MADE_BY_USERS:
            yield name, found
        if inspect.isclass(found):
            methods = (method for method in vars(found) if not method.startswith("_"))
            yield from ((f"{name}.{each}", getattr(found, each)) for each in methods if callable(getattr(found, each)))


def test_each_parameter_of_a_public_function_is_documented():
    undocumented = [
        f"{name}({parameter})"
        for name, function in public_functions()
        for parameter in inspect.signature(function).parameters.keys() - {"self"}
        if not re.search(rf"^(\w+, )*\**{parameter}(, \w+)*( :.*)?$", inspect.getdoc(function) or "", re.MULTILINE)
    ]
    assert undocumented == []
