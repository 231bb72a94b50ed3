"""The library's layers, and its index of the paper's equations."""

import ast
import pkgutil
import re
from importlib.util import resolve_name
from pathlib import Path

import wdelib

LIBRARY = Path(wdelib.__file__).parent

#: A folder imports only from the rows below its own. The top-level modules stand above them all.
ROWS = [
    {"inference"},
    {"paper", "automatic", "queries"},
    {"data"},
    {"estimate"},
    {"wavelets", "balls"},
    {"machine"},
]
FOLDERS = {path.parent.name for path in LIBRARY.glob("*/__init__.py")}


def imports(path):
    """Yield the full name of all that a file imports, even inside a function."""
    package = ".".join(path.relative_to(LIBRARY.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    assert FOLDERS <= set().union(*ROWS), "Give the new folder a row."
    wrong = [
        f"{path.relative_to(LIBRARY)} imports {name}"
        for row, folders in enumerate(ROWS)
        for folder in folders
        for path in (LIBRARY / folder).rglob("*.py")
        for name in imports(path)
        if name.startswith("wdelib")
        and name.partition(".")[2].partition(".")[0] not in {folder}.union(*ROWS[row + 1 :])
    ]
    assert not wrong


def test_the_library_imports_itself_relatively_and_never_the_book():
    # The cache of kernels follows relative imports only.
    absolute = re.compile(r"^ *(?:from|import) wde(?:lib|book)\b", re.MULTILINE)
    assert not [p for p in LIBRARY.rglob("*.py") if absolute.search(p.read_text(encoding="utf-8"))]


def test_the_tests_mirror_the_folders():
    assert {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")} == FOLDERS


def test_each_equation_is_where_the_index_says():
    index = re.findall(r"^(\(\d\.\d+\)|section \d) .*`(.+)`$", wdelib.paper.__doc__, re.MULTILINE)
    assert {"(2.1)", "(2.6)", "(2.7)", "(2.8)", "(2.9)", "(2.10)"} <= {row[0] for row in index}
    for number, name in index:
        assert number in pkgutil.resolve_name(f"wdelib.{name}").__doc__, name
