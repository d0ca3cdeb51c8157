"""The examples in the docs run, and the API is documented. `make docs` checks the links."""

import ast
import doctest
import inspect
import re
import warnings
from collections import Counter

import pytest

import adn
from adn._workflow.template import copy_template
from tests.projects import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
MADE_BY_USERS = ("Network", "Steps")
NEED_RESULTS = ("open_results", "Results.compare")  # the test of docs/treatments.md runs their examples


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


@pytest.mark.parametrize("name", [name for name, _ in public_functions() if name not in NEED_RESULTS])
def test_each_public_function_has_an_example_that_runs(name, example_folder, monkeypatch):
    monkeypatch.chdir(example_folder)
    check_example_of(name)


def check_example_of(name):
    text = inspect.getdoc(dict(public_functions())[name])
    examples = doctest.DocTestParser().get_doctest(text, {"adn": adn}, name, None, None)
    said = []
    with warnings.catch_warnings(action="ignore", category=adn.AdnWarning):
        result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(
            examples, out=said.append
        )
    assert examples.examples
    assert not result.failed, "".join(said)


@pytest.fixture(scope="module")
def example_folder(tmp_path_factory):
    copy_template([ROOT / "config", ROOT / "data"], folder := tmp_path_factory.mktemp("example"))
    return folder


def test_no_two_classes_share_a_name():
    modules = (ast.parse(file.read_text()) for file in ROOT.glob("adn/**/*.py"))
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
