"""Compiled kernels are kept, found again, and never stale."""

import importlib.util
import os
import subprocess
import sys
import tempfile

import numba
import pytest

from adn._solver.kernels import compiled, shared_cache
from adn._solver.kernels.compiled import source_hash

OUTER = """
from adn._solver.kernels.compiled import kernel
from cached_inner import scaled

@kernel
def outer(x):
    return scaled(x) + 1
"""
INNER = """
from adn._solver.kernels.compiled import inlined

@inlined
def scaled(x):
    return {factor} * x
"""
AFTER_LOADING = """
import sys
import adn
from adn._solver import changing, stepwise
from tests.growth.colonies import looped_colony

def variants():
    modules = [module for name, module in sys.modules.items() if name.startswith("adn._solver")]
    return sum(len(getattr(each, "signatures", ())) for module in modules for each in vars(module).values())

changing.load_kernels(), stepwise.load_kernels()
loaded = variants()
for solver in ("stepwise", "incompressible"):
    adn.simulate(looped_colony(), solver=solver).summary
assert variants() == loaded > 0
"""
shared_only = pytest.mark.skipif(not compiled.USES_INTERNALS, reason="this Numba uses its own cache")


@pytest.fixture
def new_job(tmp_path, monkeypatch):
    """Imports the kernel afresh, as a new process would. Gives its value at 10, and whether it had to compile."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(factor=2):
        source_hash.cache_clear()
        for name, text in {"cached_inner": INNER.format(factor=factor), "cached_outer": OUTER}.items():
            (tmp_path / f"{name}.py").write_text(text)
            os.utime(tmp_path / f"{name}.py", (0, 0))  # some releases of Numba go by a file's time
            spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
            monkeypatch.setitem(sys.modules, name, module := importlib.util.module_from_spec(spec))
            spec.loader.exec_module(module)
        return module.outer(10), bool(module.outer.stats.cache_misses)

    yield run
    source_hash.cache_clear()


@pytest.fixture
def read_only_install(tmp_path, monkeypatch, new_job):
    """A file stands where the package's cache would go, which stops root as well."""
    (tmp_path / "package").mkdir()
    (tmp_path / "package/__pycache__").touch()
    (tmp_path / "package/compiled.py").touch()
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(shared_cache, "__file__", str(tmp_path / "package/compiled.py"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.delenv("NUMBA_CACHE_DIR")


def test_a_second_job_does_not_compile(new_job):
    assert [new_job(), new_job()] == [(21, True), (21, False)]


def test_a_change_in_a_called_kernel_is_seen(new_job):
    assert [new_job(2), new_job(3), new_job(2)] == [(21, True), (31, True), (21, False)]


@pytest.mark.parametrize("change", ["version", "internals"])
def test_another_numba_keeps_kernels_in_its_own_cache_and_never_stale(new_job, tmp_path, monkeypatch, change):
    if change == "version":
        monkeypatch.setattr(compiled, "USES_INTERNALS", False)
    else:
        monkeypatch.setitem(sys.modules, "adn._solver.kernels.shared_cache", None)  # importing it fails
    assert [new_job(2), new_job(3), new_job(2)] == [(21, True), (31, True), (21, False)]
    assert not (tmp_path / "cache/adn").exists()


@shared_only
def test_a_damaged_file_is_replaced(new_job, tmp_path):
    new_job()
    [saved] = (tmp_path / "cache/adn").iterdir()
    saved.write_bytes(saved.read_bytes()[:-20])
    assert [new_job(), new_job()] == [(21, True), (21, False)]


@shared_only
def test_a_read_only_install_uses_the_users_cache(new_job, read_only_install, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert [new_job(), new_job()] == [(21, True), (21, False)]
    assert len(list(tmp_path.glob("home/adn/kernels/outer-*"))) == 1


@shared_only
def test_without_a_home_a_temporary_folder_serves_only_while_it_is_private(
    new_job, read_only_install, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "package/__pycache__"))
    assert [new_job(), new_job()] == [(21, True), (21, False)]
    [folder] = (tmp_path / "scratch").iterdir()
    folder.chmod(0o777)
    assert new_job() == (21, True)


def test_loading_the_kernels_leaves_none_for_a_simulation_to_compile(pytestconfig):
    subprocess.run([sys.executable, "-c", AFTER_LOADING], check=True, cwd=pytestconfig.rootpath)
