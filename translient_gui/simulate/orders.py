"""Writes simulated frames on request, without overwriting real ones."""

import re
from pathlib import Path

from translient_gui.formats.atomic import atomic_write, make_folder
from translient_gui.formats.tables.writing import write_columns
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.simulate.samples import write_pair, write_sequence
from translient_gui.simulate.sky import demo_sky
from translient_gui.stats.paper.simulations import checked_seed, paper_simulation

_SIDES = (200, 10_000)
_MOST_FRAMES = 999
_OWN_NAMES = re.compile(r"(new|ref|psf_new|psf_ref|frame\d{3})\.fits")


def write_field(
    folder: Path, frames: int, size: str, seed: int, progress: Progress = silent
) -> list[Path]:
    """Write a simulated pair or sequence of raw frames, and return the paths.

    ``size`` is like "1024x512", or one number for a square.
    """
    sides = re.fullmatch(r"(\d{1,9})(?:\s*[x×]\s*(\d{1,9}))?", size.strip().lower())
    shape = (int(sides[2] or sides[1]), int(sides[1])) if sides else (0, 0)
    if not all(_SIDES[0] <= side <= _SIDES[1] for side in shape):
        least, most = _SIDES
        raise InputError(f"size is {size!r}, but must be like 1024x512, from {least} to {most}.")
    if not 2 <= frames <= _MOST_FRAMES:
        raise InputError(f"frames is {frames}, but must lie between 2 and {_MOST_FRAMES}.")
    sky = demo_sky(checked_seed(seed), shape)
    _clear(folder)
    if frames == 2:
        return list(write_pair(folder, sky=sky))
    return write_sequence(folder, frames, sky=sky, progress=progress)


def write_paper_pair(folder: Path, number: int, seed: int) -> list[Path]:
    """Write an ideal pair with its two PSFs: the input of `statistics` and `fit_source`."""
    from astropy.io import fits

    simulation = paper_simulation(number)
    pair = simulation.draw(checked_seed(seed))
    _clear(folder)
    noise = {"new": pair.sigma_new, "ref": pair.sigma_ref}
    paths = []
    for name in ("new", "ref", "psf_new", "psf_ref"):
        header = fits.Header({"OBJECT": f"Simulated, paper's number {number}"})
        if name in noise:
            header["SIGMA"] = noise[name], "noise per pixel"
        paths.append(folder / f"{name}.fits")
        with atomic_write(paths[-1]) as temporary:
            fits.writeto(temporary, getattr(pair, name), header, overwrite=True)
    names = ("x", "y", "dx", "dy", "flux_ref", "flux_new", "sigma_new", "sigma_ref")
    values = [*simulation.source.tolist(), *noise.values()]
    truth = {name: [value] for name, value in zip(names, values, strict=True)}
    write_columns(truth, folder / "truth.csv", "truth")
    return paths


def _clear(folder: Path) -> None:
    """Remove an earlier simulation, which would mix with this one; refuse to touch real frames."""
    from astropy.io import fits

    earlier = [path for path in make_folder(folder).iterdir() if _OWN_NAMES.fullmatch(path.name)]
    for path in earlier:
        try:
            with path.open("rb") as file:
                simulated = str(fits.Header.fromfile(file).get("OBJECT")).startswith("Simulated")
        except (OSError, ValueError, EOFError):
            simulated = False
        if not simulated:
            raise InputError(f"{path} is not a simulated frame, so choose another folder.")
    if not earlier and (folder / "truth.csv").exists():
        raise InputError(f"{folder / 'truth.csv'} is not from a simulation; choose another folder.")
    for path in earlier:
        path.unlink()
