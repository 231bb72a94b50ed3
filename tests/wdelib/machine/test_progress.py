import io
import sys

import numpy as np
import pytest
from ipykernel.iostream import OutStream

import wdelib
from wdelib.machine import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(OutStream):
    """A kernel's stream, with no kernel behind it."""

    def __init__(self):
        text = io.StringIO()
        self.write, self.flush, self.getvalue = text.write, text.flush, text.getvalue
        self.isatty, self.close = text.isatty, text.close


@pytest.mark.parametrize(
    ("stream", "delay", "setting", "shown"),
    [
        (Terminal, -1, "", True),
        (Terminal, -1, "0", False),
        (Terminal, 1e9, "", False),
        (Notebook, -1, "", True),
        (io.StringIO, -1, "", False),
        (io.StringIO, -1, "1", True),
    ],
)
def test_only_slow_work_that_is_watched_shows_a_bar(monkeypatch, stream, delay, setting, shown):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", delay)
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setenv("WDELIB_PROGRESS", setting)
    wdelib.cross_validate(np.random.default_rng(0).random(50), J=1)
    assert ("Cross-validating [" in sys.stderr.getvalue()) == shown


@pytest.mark.parametrize("setting", ["", "1"])
def test_a_program_with_no_stderr_carries_on(monkeypatch, capsys, setting):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", -1)
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setenv("WDELIB_PROGRESS", setting)
    assert list(progress.progress("ab", "slow")) == ["a", "b"]
    assert not capsys.readouterr().out
