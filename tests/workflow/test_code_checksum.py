"""A job's checksum of adn's code covers all that the job can run."""

import subprocess
import sys

import pytest

from adn._workflow.jobs import code
from tests.projects import ROOT

STEPS = ROOT / "adn/_workflow/steps"


@pytest.fixture
def package(tmp_path, monkeypatch):
    for name in ("__init__", "_a/__init__", "_a/wanted", "_a/other", "_b/__init__", "_figures/__init__"):
        (file := tmp_path / f"adn/{name}.py").parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    monkeypatch.setattr(code, "_PACKAGE", tmp_path / "adn")
    monkeypatch.setattr(code, "_FIGURES", tmp_path / "adn/_figures")
    code._files_of.cache_clear()
    yield tmp_path / "adn"
    code._files_of.cache_clear()


@pytest.mark.parametrize(
    ("source", "everything"),
    [
        ("from adn._a.wanted import f", False),
        ("from adn._a import (\n    wanted as w,\n)", False),
        ("import os, adn._a.wanted as w", False),
        ("from .._a import wanted", False),
        ("def f():\n    try: pass\n    except OSError: from .._a.wanted import g", False),
        ("import os\ndef f(): pass\n@f\ndef g():\n    import adn._a.wanted\nclass C: pass", False),
        ("import adn._a.wanted\ntext = '''\ndef f(): pass\n'''", False),
        ("import adn", True),
        ("from adn import solve", True),
        ("import importlib\nimportlib.import_module(name)", True),
    ],
)
def test_every_form_of_import_counts(package, source, everything):
    (step := package / "_b/step.py").write_text(source)
    files = code.files_behind(step)
    assert {step, package / "_a/wanted.py", package / "_a/__init__.py", package / "_b/__init__.py"} <= files
    assert (package / "_a/other.py" in files) == everything


def test_the_report_depends_on_its_assets():
    assert set((ROOT / "adn/_web/assets").glob("*.*")) <= code.files_behind(STEPS / "write_report.py")


@pytest.mark.parametrize("step", ["track", "solve_transport", "solve_for_finding"])
def test_a_step_that_computes_depends_on_no_figure(step):
    assert not [file for file in code.files_behind(STEPS / f"{step}.py") if {"_figures", "_web"} & set(file.parts)]


@pytest.mark.slow
def test_each_module_that_a_job_loads_is_in_its_checksum(project):
    """Each job of a finished project is run again in a fresh Python, which says what it loaded."""
    script = (
        "import shlex, sys; from adn._workflow.jobs import command, execute; before = set(sys.modules)\n"
        "words = shlex.split(open(sys.argv[1]).readline()); words = words[words.index('adn._workflow.steps') + 1 :]\n"
        "assert execute.run_job(command.Command.parse(words)) == 0\n"
        "print(words[0], *(m.__file__ for n, m in sys.modules.items() if n[:4] == 'adn.' and n not in before), sep='|')"
    )
    logs = project / "results/logs"
    for log in (logs / "experiments/007/track.log", logs / "experiments/007/solve_for_finding.log"):
        done = subprocess.run([sys.executable, "-c", script, log], cwd=project, capture_output=True, check=True)
        step, *loaded = done.stdout.decode().strip().split("|")
        assert len(loaded) > 5
        assert set(loaded) <= set(map(str, code.files_behind(STEPS / f"{step}.py")))
