import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

HEADER = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---

"""

# pip has no public way to give its settings with their defaults.
PIP_SETTINGS = """
import json
from pip._internal.commands import create_command

pip, _ = create_command("install").parse_args([])
indexes = [pip.index_url, *pip.extra_index_urls]
print(json.dumps({"indexes": indexes, "cert": pip.cert, "trusted": pip.trusted_hosts}))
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

    def build(folder, tools=Path(sys.executable).parent, **variables):
        env = {name: value for name, value in os.environ.items() if not name.startswith("GITHUB_")}
        env |= {"PATH": f"{tools}{os.pathsep}{env['PATH']}", **variables}
        command = [tools / "jupyter-book", "build", ".", "--warningiserror", "--keep-going"]
        run = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
        return run.returncode, run.stdout + run.stderr

    return build


@pytest.fixture(scope="session")
def copy(root, tmp_path_factory):
    """A repository with the working tree's files, committed or not."""
    folder = tmp_path_factory.mktemp("copy")
    listing = ["git", "ls-files", "-coz", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=root, encoding="utf-8").split("\0"):
        if (root / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "Copy"]):
        subprocess.run([*git, *step], check=True)
    return folder


@pytest.fixture(scope="session")
def uv(tmp_path_factory):
    """Return a function that runs uv, which is quicker than pip, on pip's indexes."""
    pip = json.loads(subprocess.check_output([sys.executable, "-c", PIP_SETTINGS]))
    # To resolve for another Python, uv would otherwise fetch that Python.
    lines = ['python-downloads = "never"', f"allow-insecure-host = {json.dumps(pip['trusted'])}"]
    for url in pip["indexes"]:
        # Some mirrors forbid caching, and every run of uv would then fetch everything again.
        keep = '{ api = "max-age=1800", files = "max-age=365000000, immutable" }'
        lines += ["[[index]]", f"url = {json.dumps(url)}", f"cache-control = {keep}"]
    config = tmp_path_factory.mktemp("uv") / "uv.toml"
    config.write_text("\n".join([*lines, "default = true"]), encoding="utf-8")
    certificates = {"SSL_CERT_FILE": pip["cert"]} if pip["cert"] else {}

    def run(*arguments, input=None, **variables):
        command = [sys.executable, "-m", "uv", "--quiet", "--config-file", config, *arguments]
        env = os.environ | certificates | variables
        return subprocess.check_output(command, input=input, env=env, encoding="utf-8")

    return run


@pytest.fixture
def new_environment(uv, tmp_path):
    """Return a function that makes an environment by `uv pip install`, and gives its variables."""
    folder = tmp_path / "environment"

    def make(*arguments):
        venv.create(folder, symlinks=os.name != "nt")
        tools = sysconfig.get_path("scripts", "venv", {"base": folder})
        uv("pip", "install", "--python", folder, *arguments)
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        # Most modules are never imported, so pip need not compile them.
        return env | {"PATH": f"{tools}{os.pathsep}{env['PATH']}", "PIP_COMPILE": "false"}

    yield make
    shutil.rmtree(folder, ignore_errors=True)  # pytest would keep about a gigabyte
