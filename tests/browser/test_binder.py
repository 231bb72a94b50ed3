"""Binder's own steps, from the packages in its image to a slider in a browser.

This follows repo2docker's Dockerfile without Docker. The image's conda packages come from PyPI, at
the same versions.
"""

import re
import subprocess
import sys
from importlib.resources import files

import pytest
from playwright.sync_api import expect

pytestmark = [
    pytest.mark.install,
    pytest.mark.skipif(sys.platform != "linux", reason="Binder runs Linux"),
]

NAMES_ON_PYPI = {
    "brotli-python": "brotli",
    "jupyterhub-base": "jupyterhub",
    "nbconvert-core": "nbconvert",
    "python-fastjsonschema": "fastjsonschema",
}


def image_packages():
    name = f"environment.py-3.{sys.version_info.minor}-linux-64.lock"
    lock = (files("repo2docker.buildpacks.conda") / name).read_text()
    # The build string of a Python package starts with "py".
    pins = dict(re.findall(r"/([\w.-]+)-([\w.]+)-py\w+\.(?:conda|tar)", lock))
    assert {"jupyterlab", "notebook", "ipywidgets", "pip"} <= set(pins)
    return [f"{NAMES_ON_PYPI.get(name, name)}=={version}" for name, version in pins.items()]


def pip_steps(repository):
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--debug", repository]
    dockerfile = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    assert "environment for python=3.11" in dockerfile
    # The requirements name the project itself, so its files must be there first.
    order = ["src/ ${REPO_DIR}", '-r "requirements.txt"', "RUN ./postBuild"]
    assert sorted(order, key=dockerfile.index) == order
    return re.findall(r"^RUN \$\{KERNEL_PYTHON_PREFIX\}/bin/(pip .*)", dockerfile, re.M)


def test_old_faithful_runs_and_its_sliders_redraw(
    copy, new_environment, run_in_lab, redraws, tmp_path
):
    def run(command, folder=copy):
        subprocess.run(command, shell=True, cwd=folder, env=env, check=True)

    env = new_environment("--no-deps", *image_packages())
    for step in pip_steps(copy):
        run(step)
    (tmp_path / "home").mkdir()
    env |= {"HOME": str(tmp_path / "home"), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    run("./postBuild")
    compiled = set(tmp_path.glob("numba/**/*.nbc"))

    page = run_in_lab(copy, "chapters/old-faithful.md", env)
    picture = page.locator(".widget-html img")
    for label in ("level J", "neighbour k", "threshold C"):
        handle = page.locator(".widget-slider", has_text=label).locator(".noUi-handle")
        redraws(picture, lambda handle=handle: handle.press("ArrowRight"))
    expect(page.locator(".jp-Notebook")).to_contain_text(re.compile(r"\d+ of the 272 rows"))

    # postBuild has compiled all that the chapter and a first fit need.
    run("python -c 'import wdelib, wdebook.datasets as d; wdelib.fit(d.old_faithful())'", tmp_path)
    assert compiled and set(tmp_path.glob("numba/**/*.nbc")) == compiled
    # When an upgrade breaks a package that the image already had, pip only warns.
    run("pip check")
