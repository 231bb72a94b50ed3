import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HEADER = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---

"""


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def small_book(root):
    """Return a function that writes a book of a few pages, with the real configuration."""

    def write(folder, **pages):
        (folder / "chapters").mkdir(parents=True)
        shutil.copy(root / "_config.yml", folder)
        shutil.copy(root / "chapters/references.bib", folder / "chapters")
        for name, text in pages.items():
            (folder / f"chapters/{name}.md").write_text(HEADER + text, encoding="utf-8")
        first, *others = pages
        toc = f"format: jb-book\nroot: chapters/{first}\n" + "chapters:\n" * bool(others)
        (folder / "_toc.yml").write_text(toc + "".join(f"- file: chapters/{n}\n" for n in others))
        return folder

    return write


@pytest.fixture(scope="session")
def build_book():
    """Return a function that builds a book as `make book` does, and gives its status and log."""

    def build(folder, **variables):
        tools = Path(sys.executable).parent
        env = {name: value for name, value in os.environ.items() if not name.startswith("GITHUB_")}
        env |= {"PATH": f"{tools}{os.pathsep}{env['PATH']}", **variables}
        command = [tools / "jupyter-book", "build", ".", "--warningiserror", "--keep-going"]
        run = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
        return run.returncode, run.stdout + run.stderr

    return build
