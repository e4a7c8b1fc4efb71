"""Simulated pairs and sequences, in memory or as FITS files with their truth."""

import csv
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np

from translient_gui.formats.atomic import atomic_write, make_folder
from translient_gui.model.frame import Frame
from translient_gui.model.progress import Progress, silent
from translient_gui.simulate.sky import SimulatedSky, Truth, demo_sky

PAIR_HOURS = 1.0


def demo_pair() -> tuple[Frame, Frame]:
    """Return the new frame and the reference of the demo that the window opens with."""
    sky = demo_sky()
    return sky.expose(PAIR_HOURS, "demo, an hour later"), sky.expose(0.0, "demo")


def write_pair(folder: Path, seed: int = 1, sky: SimulatedSky | None = None) -> tuple[Path, Path]:
    """Write new.fits, ref.fits and truth.csv, and return the paths of the two frames."""
    new, ref = _write_all(folder, sky or demo_sky(seed), {"new": PAIR_HOURS, "ref": 0.0}, silent)
    return new, ref


def write_sequence(
    folder: Path,
    frames: int = 12,
    seed: int = 1,
    *,
    hours: float = 4.0,
    sky: SimulatedSky | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write frames spread evenly over ``hours``, and truth.csv; return the frames' paths."""
    times = np.linspace(0, hours, frames).tolist()
    named = {f"frame{number:03d}": time for number, time in enumerate(times, 1)}
    return _write_all(folder, sky or demo_sky(seed), named, progress)


def write_frame(frame: Frame, path: Path) -> None:
    """Write a 16-bit FITS file, as a camera's software would save it."""
    from astropy.io import fits
    from astropy.time import Time

    info = frame.info
    header = info.wcs.to_header() if info.wcs else fits.Header()
    cards = {"OBJECT": info.target, "FILTER": info.band, "EXPTIME": info.exposure}
    cards |= {"GAIN": info.gain, "SATURATE": info.saturation}
    if info.time is not None:
        cards["DATE-OBS"] = Time(info.time - (info.exposure or 0) / 2 / 86400, format="mjd").isot
    header.update({key: value for key, value in cards.items() if value})
    with atomic_write(path) as temporary:
        fits.writeto(temporary, frame.data.astype(np.uint16), header, overwrite=True)


def _write_all(
    folder: Path, sky: SimulatedSky, times: dict[str, float], progress: Progress
) -> list[Path]:
    make_folder(folder)
    paths = {folder / f"{name}.fits": hours for name, hours in times.items()}
    for done, (path, hours) in enumerate(paths.items()):
        progress("Simulating frames", done / len(paths))
        write_frame(sky.expose(hours), path)
    with (
        atomic_write(folder / "truth.csv") as temporary,
        temporary.open("w", newline="", encoding="utf-8") as file,
    ):
        table = csv.writer(file)
        table.writerow(["file", "hours", *(field.name for field in fields(Truth))])
        for path, hours in paths.items():
            table.writerows([path.name, hours, *astuple(truth)] for truth in sky.truth(hours))
    return list(paths)
