import configparser
import os
import subprocess
import sys

import pytest
from PIL import Image

from translient_gui import __version__
from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky
from translient_gui.ui.launch import main

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a Linux desktop's rules")


def launch(*arguments, before="", **environment):
    """Run the command on a machine with no screen."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {k: v for k, v in os.environ.items() if k not in screens} | environment
    code = f"{before}\nfrom translient_gui.ui.launch import main; main()"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def test_a_screenshot_of_the_demo_needs_no_display(tmp_path):
    done = launch("--screenshot", tmp_path / "out.png")
    assert (done.returncode, done.stderr) == (0, "")
    with Image.open(tmp_path / "out.png") as picture:
        colors = {color for _, color in picture.convert("RGB").getcolors(1 << 24)}
    assert (252, 255, 164) in colors, "the top of the significance scale is on the screen"


def test_a_machine_with_no_fonts_still_gets_letters(tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    check = """
from translient_gui.ui.startup import start_qt
from PyQt6.QtGui import QFontMetrics
app = start_qt(offscreen=True)
raise SystemExit(not all(QFontMetrics(app.font()).inFontUcs4(ord(c)) for c in "Zσ"))"""
    done = launch(before=check, FONTCONFIG_FILE=str(tmp_path / "fonts.conf"))
    assert done.returncode == 0, done.stderr


@on_linux
def test_no_display_is_a_sentence():
    done = launch()
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1 and "no display" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="there Qt says so itself, in a box that waits")
def test_a_platform_that_will_not_start_is_a_sentence():
    done = launch(QT_QPA_PLATFORM="absent")
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1 and "--screenshot" in done.stderr


@on_linux
def test_a_missing_system_library_is_named():
    sabotage = """
import sys
class Lacking:
    def find_spec(self, name, *_):
        if name == "PyQt6.QtWidgets":
            raise ImportError("libEGL.so.1: cannot open shared object file")
sys.meta_path.insert(0, Lacking())"""
    done = launch(before=sabotage)
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1 and "libEGL.so.1" in done.stderr and "apt" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        (["gone.fits", "ref.fits"], "gone.fits does not exist"),
        (["empty.fits", "ref.fits"], "empty.fits is empty"),
        (["new.fits", "ref.fits", "--threshold", "1"], "threshold is 1"),
        (["nothing"], "nothing"),
    ],
)
def test_unusable_input_ends_with_status_2(tmp_path, monkeypatch, capsys, arguments, sentence):
    monkeypatch.chdir(tmp_path)
    write_pair(tmp_path, sky=demo_sky(shape=(64, 64)))
    (tmp_path / "empty.fits").touch()
    (tmp_path / "nothing").mkdir()
    with pytest.raises(SystemExit, match="2"):
        main([*arguments, "--screenshot", "out.png"])
    (line,) = capsys.readouterr().err.splitlines()
    assert sentence in line
    assert not (tmp_path / "out.png").exists()


def test_version_and_help(capsys):
    for flag, words in (("--version", __version__), ("--help", "translient-gui new.fits ref.fits")):
        with pytest.raises(SystemExit, match="0"):
            main([flag])
        assert words in capsys.readouterr().out


@on_linux
def test_the_launcher_starts_this_installation(private_folders):
    with pytest.raises(SystemExit, match="0"):
        main(["--install-launcher"])
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(private_folders / "data" / "applications" / "translient.desktop")
    command = entry["Desktop Entry"]["Exec"].replace("%F", "--version")
    assert __version__ in subprocess.check_output(command, shell=True, text=True)
    assert list((private_folders / "data" / "icons").rglob("translient.svg"))
