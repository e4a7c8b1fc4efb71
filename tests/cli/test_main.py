import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

from tests.alert_packets import stamps, write_alert
from tests.fields import write_pair
from translient_gui import __version__
from translient_gui.cli.main import app

ROOT = Path(__file__).parents[2]
COMMANDS = app.commands


def python(code, *arguments, **environment):
    return subprocess.run(
        [sys.executable, "-c", code, *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        capture_output=True,
        timeout=120,
        check=False,
    )


def test_version(translient):
    ending = translient("--version")
    assert (ending.status, ending.out) == (0, f"translient {__version__}\n")


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_s_help_has_examples_that_use_its_real_options(translient, name):
    ending = translient(name, "--help")
    examples = re.findall(rf"^ +translient {name} (.*)", ending.out, re.M)
    options = {flag for option in COMMANDS[name].params for flag in option.opts}
    assert (ending.status, bool(examples)) == (0, True)
    assert {word for word in " ".join(examples).split() if word.startswith("-")} <= options


@pytest.mark.parametrize("arguments", [["subtract"], ["detect"], ["detect", "a", "b", "--fast"]])
def test_a_mistyped_command_ends_with_status_2(translient, arguments):
    assert translient(*arguments).status == 2


def test_the_commands_load_without_the_heavy_libraries():
    loaded = python("import sys, translient_gui.cli.main; print(*sys.modules)").stdout.split()
    assert b"click" in loaded
    assert not {b"astropy", b"cv2", b"scipy", b"PyQt6", b"distributed"} & set(loaded)


def test_a_terminal_that_knows_only_ascii(tmp_path):
    frames = write_pair(tmp_path, new="étoile.fits")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    ending = python("from translient_gui.cli.main import main; main()", "detect", *frames, **plain)
    assert (ending.returncode, ending.stderr) == (0, b"")
    assert b"3 listed" in ending.stdout


def test_the_manual_s_commands_run(translient):
    Path("alerts").mkdir()
    for name in ("ZTF26aaaaaaa", "ZTF26aaaaaab"):
        write_alert(Path(f"alerts/{name}.avro"), stamps(0, 8e3), name=name)
    Path("darks").mkdir()
    fits.writeto("darks/1.fits", np.full((256, 512), 100.0))
    fits.writeto("flat.fits", np.full((256, 512), 2e4))
    page = (ROOT / "docs/command-line.md").read_text("utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.S)).splitlines()
    assert len(lines) > 10
    for line in lines:
        program, *words = shlex.split(line)
        expanded = [part for w in words for part in (sorted(Path().glob(w)) if "*" in w else [w])]
        ending = translient(*expanded)
        assert (program, ending.status) == ("translient", 0), line
        if "-o" in words:
            assert Path(words[words.index("-o") + 1]).exists(), line
    assert ",mover," in Path("candidates.csv").read_text("utf-8")
    assert ",mover," in Path("results/objects.csv").read_text("utf-8")


@pytest.mark.parametrize("name", ["detect", "batch"])
def test_the_manual_names_every_option(name):
    text = "".join(
        (ROOT / "docs" / p).read_text("utf-8") for p in ("command-line.md", "batches.md")
    )
    flags = [flag for option in COMMANDS[name].params for flag in option.opts if flag[0] == "-"]
    assert [flag for flag in flags if flag not in text] == []
