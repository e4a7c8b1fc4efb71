"""Asks an installed astrometry.net or ASTAP where a frame points."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.formats.header import Header
from translient_gui.formats.wcs import UnusableWcs, read_wcs
from translient_gui.model.arrays import Image
from translient_gui.model.progress import Progress, silent

if TYPE_CHECKING:
    from astropy.wcs import WCS

TIMEOUT = 90.0
"""Seconds for each program."""
PEDESTAL = 1000
"""Counts put under the sky, since ASTAP takes no negative pixels."""
_FRAME = "frame.fits"
_ASTAP = ("-f", _FRAME, "-r", "180", "-fov", "0", "-wcs")
_ARGUMENTS = {
    "solve-field": ("--overwrite", "--no-plots", "--new-fits", "none", _FRAME),
    "astap_cli": _ASTAP,
    "astap": _ASTAP,
}
_USUAL_FOLDERS = (r"C:\Program Files\astap", "/Applications/ASTAP.app/Contents/MacOS")
"""ASTAP's installers for Windows and macOS leave the PATH alone."""


def solve_blind(image: Image, progress: Progress = silent) -> "WCS | None":
    """Nothing if no program is installed, or none succeeds. They see only a copy of the pixels."""
    usual = [folder for folder in _USUAL_FOLDERS if Path(folder).is_absolute()]
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), *usual])
    for name, arguments in _ARGUMENTS.items():
        if program := shutil.which(name, path=path):
            with (
                suppress(OSError, UnusableWcs),
                tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            ):
                _write(image, Path(folder, _FRAME))
                _run([str(Path(program).absolute()), *arguments], folder, name, progress)
                if wcs := read_wcs(_header(Path(folder, "frame.wcs")), image.shape):
                    return wcs
    return None


def _write(image: Image, path: Path) -> None:
    from astropy.io import fits

    top = 65_535 - PEDESTAL
    counts = np.nan_to_num(image) * (top / max(float(np.nanmax(image)), 1e-30)) + PEDESTAL
    fits.writeto(path, counts.clip(0, 65_535).astype(np.uint16))


def _run(command: list[str], folder: str, name: str, progress: Progress) -> None:
    quiet, start = subprocess.DEVNULL, time.monotonic()
    with subprocess.Popen(
        command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    ) as process:
        try:
            while process.poll() is None and (waited := time.monotonic() - start) < TIMEOUT:
                progress(f"Asking {name}", waited / TIMEOUT)
                time.sleep(0.05)
        finally:
            if process.poll() is None:
                if sys.platform != "win32":  # solve-field does its work in children.
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()


def _header(path: Path) -> Header:
    """A FITS header, with or without line ends."""
    header = Header()
    for line in path.read_text("latin-1").splitlines():
        for start in range(0, len(line), 80):
            header.add_card(line[start : start + 80])
    return header
