"""What reaches a script: the characters, and the status after Ctrl+C."""

import io
import sys

import pytest

from translient_gui.cli.terminal import keep_every_character

LINE = "Z_σ −102 ± 3″ in Łódź"


@pytest.mark.parametrize(
    ("asked", "expected"),
    [("", LINE.encode()), ("cp1252", 'Z_sigma -102 ± 3" in \\u0141ódz'.encode("cp1252"))],
)
def test_a_pipe_on_windows_loses_no_character(monkeypatch, asked, expected):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setenv("PYTHONIOENCODING", asked)
    keep_every_character()
    print(LINE, end="", flush=True)
    assert pipe.buffer.getvalue() == expected


@pytest.mark.parametrize("command", ["detect", "sequence", "audit"])
def test_ctrl_c_gives_130(translient, monkeypatch, command):
    def interrupt(*_):
        raise KeyboardInterrupt

    assert translient("simulate", "-o", ".", "--size", "200x200").status == 0
    monkeypatch.setattr("translient_gui.prepare.frame.sky_level", interrupt)
    ending = translient(command, "new.fits", "ref.fits")
    assert (ending.status, ending.err.splitlines()[-1]) == (130, "Interrupted.")
