"""Makes the pictures of the README and the docs: python screenshots/make.py [NAME ...]

Each is the real window, off the screen, on simulated frames.
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QWidget

from translient_gui.model.sequence import SkyObject
from translient_gui.review.saved.tracks import Row
from translient_gui.simulate.samples import write_sequence
from translient_gui.simulate.sky import demo_sky
from translient_gui.ui.figures import to_pil
from translient_gui.ui.fit.dialog import FitDialog
from translient_gui.ui.startup import start_qt
from translient_gui.ui.window import MainWindow

HERE = Path(__file__).parent
SIZE = (1600, 920)
FILM_SIZE = (1280, 720)


def press(window: MainWindow, *keys: str) -> None:
    for key in keys:
        QTest.keySequence(window.focusWidget() or window, QKeySequence(key))
        window.host.wait()


def save(widget: QWidget, name: str) -> None:
    to_pil(widget).save(HERE / name, optimize=True)


def rows(window: MainWindow) -> list[Row]:
    return [entry.row for entry in window.workspace.listing.shown]


def select(window: MainWindow, row: Row) -> None:
    window.workspace.listing.reveal(window.workspace.entry_of(row))


def show_slow_asteroid(window: MainWindow) -> None:
    window.open_demo()
    window.host.wait()
    window.view.audit.settle()
    select(window, next(row for row in rows(window) if row.call == "motion"))
    window.host.wait()


def pair(window: MainWindow, scratch: Path) -> None:
    show_slow_asteroid(window)
    save(window, "pair.png")


def gallery(window: MainWindow, scratch: Path) -> None:
    window.open_demo()
    window.host.wait()
    press(window, *(row.verdict[0] for row in rows(window)[:3]), "J", "G", "Ctrl+T")
    save(window, "gallery.png")


def sequence(window: MainWindow, scratch: Path) -> None:
    window.open(write_sequence(scratch / "simulated night", 12, hours=4.0, sky=demo_sky()))
    window.host.wait()
    window.view.audit.settle()
    select(window, min((row for row in rows(window) if row.verdict == "mover"), key=_speed))
    window.workspace.set_view(epoch=3)
    window.host.wait()
    save(window, "sequence.png")


def _speed(row: SkyObject) -> float:
    return abs(complex(*row.at(1)) - complex(*row.at(0)))


def lab(window: MainWindow, scratch: Path) -> None:
    press(window, "Ctrl+2")
    save(window, "lab.png")


def fit(window: MainWindow, scratch: Path) -> None:
    show_slow_asteroid(window)
    press(window, "F")
    dialog = window.findChild(FitDialog)
    save(dialog, "fit.png")
    dialog.close()


def demo(window: MainWindow, scratch: Path) -> None:
    """Blink the field, then label each candidate in turn."""
    frames: list[tuple[Image.Image, int]] = []

    def film(milliseconds: int, *keys: str) -> None:
        press(window, *keys)
        frames.append((to_pil(window), milliseconds))

    window.resize(*FILM_SIZE)
    window.open_demo()
    window.host.wait()
    for layer in "1212":
        film(450, layer)
    film(1800, "1")
    for row in rows(window):
        film(1900, row.verdict[0])
    pictures, durations = zip(*frames, strict=True)
    # With one palette for all, each frame stores only the pixels that changed.
    sheet = Image.new("RGB", (window.width(), window.height() * len(pictures)))
    for place, picture in enumerate(pictures):
        sheet.paste(picture, (0, place * window.height()))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    first.save(HERE / "demo.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def take(scene: Callable[[MainWindow, Path], None]) -> None:
    """In a window of its own, which neither reads nor changes the user's layout and labels."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TRANSLIENT_REVIEWS"] = scratch
        window, failures = MainWindow(Path(scratch, "window.ini")), []
        window.host.warned.connect(failures.append)
        window.resize(*SIZE)
        window.show()
        window.activateWindow()
        window.host.wait()
        try:
            scene(window, Path(scratch))
        finally:
            window.close()
    if failures:
        raise SystemExit(failures[0])


def main() -> None:
    scenes = {scene.__name__: scene for scene in (pair, gallery, sequence, lab, fit, demo)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(scenes)}")
    names = parser.parse_args().names or scenes
    app = start_qt(offscreen=True)
    for name in names:
        take(scenes[name])
        print(f"Made {name}")
    app.quit()


if __name__ == "__main__":
    main()
