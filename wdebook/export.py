"""Export the chapters as clean notebooks: ``python -m wdebook.export [--no-solutions]``.

The numbers in a chapter's prose are computed. They come from the last build of the book if
neither the chapter nor the code has changed since; otherwise the chapter is run to get them.
"""

import argparse
import hashlib
import json
import re
import tempfile
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pybtex.database import parse_file
from tqdm import tqdm

from wdebook.plain import PlainMarkdown

_EVAL = re.compile(r"\{eval\}`([^`]+)`")
_SOLUTION_GATE = re.compile(
    r"^((?:```|:::)+\{solution-(?:start|end)\}.*?^(?:```|:::)+)", re.M | re.S
)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_FOOTNOTE = (
    "*This notebook needs the project installed with its `book` extra. The numbers in its text "
    "are from a run with the settings as given, and do not follow your changes.*"
)


def notebook(chapter: Path, values: list[str], *, solutions: bool = True) -> nbformat.NotebookNode:
    """Convert a chapter to a notebook with plain Markdown and no outputs.

    Parameters
    ----------
    chapter : pathlib.Path
    values : list of str
        The text of each ``{eval}`` in the chapter, in order.
    solutions : bool
        If false, an empty cell stands in for each solution.
    """
    source = _cells(chapter)
    wanted = sum(len(_expressions(cell)) for cell in source)
    if wanted != len(values):
        raise ValueError(f"{chapter.name} has {wanted} {{eval}} roles but {len(values)} values.")
    remaining = iter(values)
    plain = PlainMarkdown(parse_file(chapter.with_name("references.bib")).entries)
    cells, hidden = [], False
    for cell in source:
        if cell.cell_type == "code":
            if not hidden:
                cells.append(new_code_cell(cell.source))
            continue
        for part in _SOLUTION_GATE.split(_EVAL.sub(lambda _: next(remaining), cell.source)):
            if not solutions and _SOLUTION_GATE.match(part):
                if hidden := "{solution-start}" in part:
                    cells.append(new_code_cell("# Your answer"))
            elif not hidden and (text := plain.convert(part)):
                cells.append(new_markdown_cell(text))
    if plain.cited:
        cells.append(new_markdown_cell(f"## References\n\n{plain.references(plain.cited)}"))
    if any(cell.cell_type == "code" for cell in cells):
        cells.append(new_markdown_cell(_FOOTNOTE))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # not random, so that two exports can be compared
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def save_values(chapter: Path, values: list[str], build: Path) -> None:
    """Keep the computed text of a chapter in the build folder, for later exports."""
    file = _values_file(chapter, build)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(values), encoding="utf-8")


def _values_file(chapter: Path, build: Path) -> Path:
    packages = Path(__file__).parents[1]
    code = sorted(
        file for name in ("wdelib", "wdebook") for file in (packages / name).rglob("*.py")
    )
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in [chapter, *code]))
    return build / "values" / f"{chapter.stem}-{digest.hexdigest()[:16]}.json"


def _values(chapter: Path, build: Path) -> list[str]:
    file = _values_file(chapter, build)
    if not file.exists():
        save_values(chapter, _compute_values(chapter), build)
    return json.loads(file.read_text(encoding="utf-8"))


def _compute_values(chapter: Path) -> list[str]:
    cells, probes = [], []
    for cell in _cells(chapter):
        found = [new_code_cell(expression) for expression in _expressions(cell)]
        cells += [cell, *found]
        probes += found
    if probes:
        run = new_notebook()
        run.cells = cells  # the constructor would copy them
        with tempfile.TemporaryDirectory() as folder:
            NotebookClient(run, kernel_name=_KERNEL["name"]).execute(cwd=folder)
    return [probe.outputs[-1].data["text/plain"].strip("'\"") for probe in probes]


def _cells(chapter: Path) -> list[nbformat.NotebookNode]:
    return jupytext.read(chapter, fmt="md:myst").cells


def _expressions(cell: nbformat.NotebookNode) -> list[str]:
    return _EVAL.findall(cell.source) if cell.cell_type == "markdown" else []


def main(arguments: list[str] | None = None) -> None:
    """Run the command line."""
    parser = argparse.ArgumentParser(prog="python -m wdebook.export", description=__doc__)
    parser.add_argument("pages", nargs="*", help="names such as old-faithful (default: all)")
    parser.add_argument("--no-solutions", action="store_true", help="leave out the solutions")
    parser.add_argument("--to", type=Path, default=Path("notebooks"), help="default: notebooks")
    parser.add_argument("--force", action="store_true", help="overwrite notebooks that differ")
    options = parser.parse_args(arguments)

    chapters = {file.stem: file for file in sorted(Path("chapters").glob("*.md"))}
    if not chapters:
        parser.error("there is no chapters folder here; run this at the top of the project")
    if unknown := [page for page in options.pages if page not in chapters]:
        parser.error(f"no page is named {unknown[0]!r}; choose from {', '.join(chapters)}")
    if options.to.exists() and not options.to.is_dir():
        parser.error(f"{options.to} is not a folder")

    texts = {}
    for page in tqdm(options.pages or chapters, unit="page", delay=1, leave=False):
        values = _values(chapters[page], Path("_build"))
        converted = notebook(chapters[page], values, solutions=not options.no_solutions)
        texts[options.to / f"{page}.ipynb"] = (nbformat.writes(converted) + "\n").encode()
    # Someone may have worked in them.
    differing = [
        file for file, text in texts.items() if file.exists() and file.read_bytes() != text
    ]
    if differing and not options.force:
        parser.error(
            f"{differing[0]} exists and differs, so nothing was written; "
            "choose another folder with --to, or overwrite with --force"
        )
    options.to.mkdir(parents=True, exist_ok=True)
    for file, text in texts.items():
        file.write_bytes(text)
    print(f"Wrote {len(texts)} notebook{'s' * (len(texts) > 1)} to {options.to.resolve()}")


if __name__ == "__main__":
    main()
