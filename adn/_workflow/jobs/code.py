"""The checksum of the code that a step can run. Snakemake itself watches only the rule's command.

Imports are read from the syntax tree, so all their forms count. Where the source cannot tell what a module will
import, the whole package counts.
"""

import ast
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from adn._core.garbage import garbage_collection_paused

_PACKAGE = Path(__file__).parents[2]
_FIGURES = _PACKAGE / "_figures"
# These run around every step. They import steps by name, so their own imports are not followed.
_AROUND_EVERY_STEP = ("__init__.py", "_workflow/jobs/command.py", "_workflow/jobs/execute.py")
_IMPORTS_BY_NAME = ("import_module", "__import__")
_DEFINITION = re.compile(r"^(?:@|def |class )", re.MULTILINE)


@cache
def code_checksum(step: str) -> str:
    """Hash the step's module, and every file of adn that it can come to import or read."""
    digest = hashlib.sha256()
    for file in sorted(files_of_step(step)):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


@cache
def files_of_step(step: str) -> set[Path]:
    return files_behind(_PACKAGE / "_workflow/steps" / f"{step}.py")


def files_behind(module: Path) -> set[Path]:
    """Find the files of adn that a module needs, directly or not.

    Results load the figures in methods whose names start with `plot`. That counts only for a step that draws, since
    otherwise an edit to any figure would make every job run again.
    """
    files = _reached(module, with_plots=False)
    if any(file.is_relative_to(_FIGURES) for file in files):
        files = _reached(module, with_plots=True)
    return files | {_PACKAGE / name for name in _AROUND_EVERY_STEP}


@garbage_collection_paused()
def _reached(module: Path, *, with_plots: bool) -> set[Path]:
    seen, waiting = {_PACKAGE / "__init__.py"}, [module]
    while waiting:
        if (file := waiting.pop()) not in seen:
            seen.add(file)
            waiting += [needed for needed, for_plot in _needs(file) if with_plots or not for_plot]
    return seen


@cache
def _needs(file: Path) -> list[tuple[Path, bool]]:
    """List the files that one file needs, each with whether it is needed only to plot."""
    if file.suffix != ".py":
        return []
    source, package = file.read_text(encoding="utf-8"), ".".join(file.relative_to(_PACKAGE.parent).parts[:-1])
    if any(word in source for word in _IMPORTS_BY_NAME) and file != Path(__file__):
        return [(each, False) for each in _files_in(_PACKAGE)]
    beside = [file.with_name("__init__.py"), file.parent.with_name("__init__.py"), *_files_in(file.with_name("assets"))]
    return [(each, False) for each in beside if each.is_file()] + [
        (each, in_plot and each.is_relative_to(_FIGURES))
        for name, in_plot in _imports(_parsed_up_to_last_import(source), package, in_plot=False)
        for each in _files_of(name)
    ]


def _parsed_up_to_last_import(source: str) -> ast.Module:
    """Parse a module without the definitions after its last import, which are most of it."""
    if definition := _DEFINITION.search(source, max(source.rfind("import"), 0)):
        with suppress(SyntaxError):  # it was a line of a string
            return ast.parse(source[: definition.start()])
    return ast.parse(source)


def _imports(node: ast.AST, package: str, *, in_plot: bool) -> Iterator[tuple[str, bool]]:
    """Yield the full name of all that is imported below `node`, and whether that is in a method `plot…`."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from ((alias.name, in_plot) for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            module = resolve_name("." * child.level + (child.module or ""), package)
            yield from ((f"{module}.{alias.name}", in_plot) for alias in child.names)
        elif not isinstance(child, ast.expr):
            plots = isinstance(child, ast.FunctionDef) and child.name.startswith("plot")
            yield from _imports(child, package, in_plot=in_plot or plots)


@cache
def _files_of(name: str) -> list[Path]:
    """List the files that importing `name` runs. adn's public names are loaded on demand, and may lie anywhere."""
    top, *parts = name.split(".")
    if top != _PACKAGE.name or parts == ["__version__"]:
        return []
    if not parts or not parts[0].startswith("_"):
        return _files_in(_PACKAGE)
    paths = [_PACKAGE.joinpath(*parts[: depth + 1]) for depth in range(len(parts))]
    return [file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]


@cache
def _files_in(folder: Path) -> list[Path]:
    made = {"__pycache__", "_bundled"}
    return [file for file in folder.rglob("*") if file.is_file() and made.isdisjoint(file.relative_to(folder).parts)]
