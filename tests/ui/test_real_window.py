"""The installed command on a real X server, worked from outside with a mouse and keyboard."""

import csv
import os
import shutil
import subprocess
import sys
import time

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
    with subprocess.Popen(command, env=screen, stderr=subprocess.PIPE, text=True) as app:
        try:
            if "system library" in (app.stderr.read() if _ends_within(app, 1.5) else ""):
                pytest.skip("Qt's libraries for X11 are not installed")
            window = focus("new.fits against ref.fits")
            # Which row lies under the mouse depends on the system's font.
            xdotool("mousemove", "--window", window, 100, 260, "click", 1)
            xdotool("key", *["Up"] * 4, "Down", "u", "ctrl+e")
            focus("Save Table")
            xdotool("type", tmp_path / "vetted")
            xdotool("key", "Return", "sleep", 0.5)
            focus("new.fits against ref.fits")
            xdotool("key", "ctrl+q")
            assert app.wait(30) == 0
        finally:
            app.kill()
        assert "Traceback" not in app.stderr.read()
    rows = list(csv.DictReader((tmp_path / "vetted.csv").read_text("utf-8-sig").splitlines()))
    assert [row["label"] for row in rows[:3]] == ["", "unsure", ""]
    assert {row["verdict"] for row in rows[:4]} >= {"mover", "variable"}


def _ends_within(process, seconds):
    deadline = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.05)
    return process.poll() is not None
