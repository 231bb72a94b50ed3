"""Installing needs no compiler, on any system and Python that we claim."""

import tomllib

import pytest

pytestmark = pytest.mark.install

INTEL_MAC = "x86_64-apple-darwin"
MACS = ["aarch64-apple-darwin", INTEL_MAC]
OTHERS = ["x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "x86_64-pc-windows-msvc"]


@pytest.fixture
def to_compile(uv):
    """List what pip would build. Like pip, uv takes the newest release even if it has no wheel."""

    def resolve(requirement, python, system, macos):
        target = [f"--python-version={python}", f"--python-platform={system}"]
        command = ["pip", "compile", "-", "--format=pylock.toml", *target]
        lock = tomllib.loads(uv(*command, input=requirement, MACOSX_DEPLOYMENT_TARGET=macos))
        packages = [p for p in lock["packages"] if p["name"] != "wdebook"]
        return [f"{p['name']} {p['version']}" for p in packages if not p.get("wheels")]

    return resolve


def test_a_release_without_a_wheel_is_noticed(to_compile):
    assert "numba 0.63.1" in to_compile("numba==0.63.1", "3.13", INTEL_MAC, "15.0")


# `test` holds every extra but `dev`. The smaller ones are also for older versions of macOS.
@pytest.mark.parametrize(
    ("extras", "systems", "macos"),
    [("test", OTHERS + MACS, "15.0"), ("book", MACS, "14.0"), ("lab,cluster", MACS, "13.0")],
)
def test_every_extra_resolves_to_wheels(extras, systems, macos, root, project, to_compile):
    claimed = [text.split()[-1] for text in project["classifiers"] if "Python :: 3." in text]
    found = {
        (python, system): to_compile(f"wdebook[{extras}] @ {root.as_uri()}", python, system, macos)
        for python in claimed
        for system in systems
        # The last numba for Intel Macs is for Python 3.13.
        if system != INTEL_MAC or int(python.removeprefix("3.")) <= 13
    }
    assert found and {case: names for case, names in found.items() if names} == {}
