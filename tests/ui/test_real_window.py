"""The installed command on a real X server, worked from outside with a mouse and keyboard."""

import csv
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
)


@pytest.fixture
def screen():
    """The environment of a client of a new, private X server."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        number = int(server.stdout.readline())
        # With no desktop's theme, the file dialog is Qt's own.
        plain = {"QT_QPA_PLATFORM": "xcb", "QT_QPA_PLATFORMTHEME": "", "XDG_CURRENT_DESKTOP": ""}
        yield os.environ | plain | {"DISPLAY": f":{number}"}
        server.terminate()


def test_vet_a_pair_and_export_it(screen, tmp_path):
    def xdotool(*words):
        command = ["xdotool", *map(str, words)]
        return subprocess.check_output(command, env=screen, text=True, timeout=60)

    def focus(title):
        window = xdotool("search", "--sync", "--onlyvisible", "--name", title).split()[0]
        xdotool("windowfocus", "--sync", window, "sleep", 0.7)
        return window

    new, ref = write_pair(tmp_path, sky=demo_sky(shape=(300, 500)))
    command = [sys.executable, "-m", "translient_gui.ui.launch", new, ref]
    with subprocess.Popen(
        command, cwd=tmp_path, env=screen, stderr=subprocess.PIPE, text=True
    ) as app:

        def ended():
            return app.poll() is not None

        try:
            if "system library" in (app.stderr.read() if _within(1.5, ended) else ""):
                pytest.skip("Qt's libraries for X11 are not installed")
            window = focus("new.fits against ref.fits")
            # Which row lies under the mouse depends on the system's font.
            xdotool("mousemove", "--window", window, 100, 480, "click", 1)
            xdotool("key", *["Up"] * 4, "Down", "u", "ctrl+e")
            focus("^Export")
            xdotool("key", "Return")
            focus("Save Candidates")
            # A whole path would bring up completions, whose list may swallow the Return.
            xdotool("type", "vetted")
            xdotool("key", "Return")
            assert _within(60, (tmp_path / "vetted.csv").exists)
            # A key is lost while the window is still taking the focus back from its dialog.
            for _ in range(20):
                with suppress(subprocess.CalledProcessError):
                    xdotool("windowfocus", window, "sleep", 0.3, "key", "ctrl+q")
                if _within(3, ended):
                    break
            assert app.poll() == 0
        finally:
            app.kill()
        assert "Traceback" not in app.stderr.read()
    rows = list(csv.DictReader((tmp_path / "vetted.csv").read_text("utf-8-sig").splitlines()))
    assert [row["label"] for row in rows[:3]] == ["", "unsure", ""]
    assert {row["verdict"] for row in rows[:4]} >= {"mover", "variable"}


def _within(seconds, happened):
    deadline = time.monotonic() + seconds
    while not happened() and time.monotonic() < deadline:
        time.sleep(0.05)
    return happened()
