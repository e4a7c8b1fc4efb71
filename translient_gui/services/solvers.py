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

from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.wcs import UnusableWcs, read_wcs
from translient_gui.model.arrays import Image
from translient_gui.model.progress import Progress, silent

if TYPE_CHECKING:
    from astropy.wcs import WCS

TIMEOUT = 90.0
"""Stop each run of a plate solver after this many seconds."""
PEDESTAL = 1000
"""Add this many counts to every pixel, since ASTAP accepts no negative values."""
_FRAME = "frame.fits"
SCALE_DOUBT = 0.15
"""A stated pixel scale may be wrong by this fraction, as with a focal reducer's spacing."""
NARROW_FIELD = 0.2
"""A field size in degrees to try after ASTAP's own search, which stops near 0.3 degrees."""
_USUAL_FOLDERS = (r"C:\Program Files\astap", "/Applications/ASTAP.app/Contents/MacOS")
"""Where ASTAP is installed on Windows and macOS; its installers do not add it to the PATH."""


def solve_blind(
    image: Image, progress: Progress = silent, scale: float | None = None
) -> "WCS | None":
    """Return the WCS from the first plate solver that succeeds, or None.

    The solvers see only a copy of the pixels.
    ``scale``, in arcseconds a pixel, is tried first, since that is twenty times as quick.
    """
    usual = [folder for folder in _USUAL_FOLDERS if Path(folder).is_absolute()]
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), *usual])
    for name, arguments in _attempts(scale, len(image)):
        if program := shutil.which(name, path=path):
            with (
                suppress(OSError, UnusableWcs),
                tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            ):
                _write(image, Path(folder, _FRAME))
                _run([str(Path(program).absolute()), *arguments], folder, name, progress)
                if wcs := read_wcs(
                    Header.of_text((Path(folder, "frame.wcs")).read_text("latin-1")), image.shape
                ):
                    return wcs
    return None


def _attempts(scale: float | None, height: int) -> list[tuple[str, list[str]]]:
    """Return each program's name with its arguments, in the order in which they are tried."""
    hints, sizes = [list[str]()], [0.0, NARROW_FIELD]
    if scale:
        low, high = (f"{scale * (1 + side * SCALE_DOUBT):.4g}" for side in (-1, 1))
        hints.insert(0, ["--scale-units", "arcsecperpix", "--scale-low", low, "--scale-high", high])
        sizes.insert(0, scale * height / 3600)
    plain = ["--overwrite", "--no-plots", "--new-fits", "none", _FRAME]
    return [("solve-field", hint + plain) for hint in hints] + [
        (name, ["-f", _FRAME, "-r", "180", "-fov", f"{size:.3g}", "-wcs"])
        for name in ("astap_cli", "astap")
        for size in sizes
    ]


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
