"""Installation as a user does it: from a copy of the project, into a new environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

USE = """
import importlib.util, pathlib, sys
import xarray as xr
import wdelib
from wdebook.datasets import old_faithful

assert pathlib.Path(wdelib.__file__).is_relative_to(sys.prefix)
assert not any(map(importlib.util.find_spec, ["matplotlib", "sklearn", "netCDF4", "tqdm"]))
data = old_faithful()
ds = wdelib.fit(data)
assert abs(ds.wde.probability(upper={"eruptions": 3}) - (data.eruptions < 3).mean()) < 0.05
ds.to_netcdf("geyser.nc")
assert (xr.load_dataset("geyser.nc").wde.pdf(data) == ds.wde.pdf(data)).all()
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def copy(root, tmp_path_factory):
    """A repository with the working tree's files, committed or not."""
    folder = tmp_path_factory.mktemp("copy")
    for name in run("git", "ls-files", "-coz", "--exclude-standard", cwd=root).split("\0"):
        if (root / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "-m", "Copy")
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_base_install_estimates_saves_and_loads(source, copy, environment, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, copy)  # by way of the sdist
        (target,) = tmp_path.glob("*.whl")
    else:
        target = f"git+{copy.as_uri()}"
    paths = sysconfig.get_paths("venv", {"base": environment})
    python = Path(paths["scripts"], "python")
    # The two share their dependencies, which take most of the time.
    run(python, "-m", "pip", "uninstall", "--yes", "wdebook")
    run(python, "-m", "pip", "install", "--no-compile", target, cwd=tmp_path)
    run(python, "-I", "-c", USE, cwd=tmp_path)

    names = run("git", "ls-files", "wdelib", "wdebook", cwd=copy).splitlines()
    assert [name for name in names if not Path(paths["purelib"], name).exists()] == []


def test_repo2docker_accepts_the_binder_files(copy):
    dockerfile = run(sys.executable, "-m", "repo2docker", "--no-build", "--debug", copy)
    assert "environment for python=3.11" in dockerfile
    # The requirements name the project itself, so its files must be there first.
    steps = ["src/ ${REPO_DIR}", '-r "requirements.txt"', "RUN ./postBuild"]
    assert sorted(steps, key=dockerfile.index) == steps


def test_post_build_sets_up_jupyter_and_fills_the_cache(copy, tmp_path):
    env = os.environ | {"HOME": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    run(copy / "postBuild", cwd=copy, env=env)
    assert "Jupytext Notebook" in next(tmp_path.glob(".jupyter/labconfig/*.json")).read_text()

    estimate = (
        "import wdelib, wdebook.datasets as d; x = d.old_faithful(); wdelib.fit(x.waiting); "
        "wdelib.coefficients(x, J=2).wde.plot()"
    )
    compiled = set(tmp_path.rglob("*.nbc"))
    run(sys.executable, "-c", estimate, cwd=copy / "chapters", env=env)
    assert compiled and set(tmp_path.rglob("*.nbc")) == compiled
