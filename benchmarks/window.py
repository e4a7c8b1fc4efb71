"""How the window behaves under load: python benchmarks/window.py [--small] [PART ...]

It draws in software, off the screen unless QT_QPA_PLATFORM says otherwise.
"""

import argparse
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
import psutil
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from translient_gui.review.searched.subjects import PairSubject
from translient_gui.ui.launch import prepare_to_run
from translient_gui.ui.panels.player import LOOP_SECONDS
from translient_gui.ui.window import MainWindow

PARTS = ("launch", "large", "rows", "growth", "night", "alerts")
NIGHT_FRAMES, PLAY_SECONDS = 30, 5
EMPTY_WINDOW = """
import os, pyqtgraph as pg
app = pg.mkQApp(); window = pg.PlotWidget(); window.show(); app.processEvents(); os._exit(0)"""
OUR_WINDOW = """
import os; from translient_gui.ui import host, launch
host.Host.show_icons = lambda _: os._exit(0)  # The first call after the window is painted.
launch.main([])"""


def report(what: str, figure: str, target: str) -> None:
    print(f"{what:<46}{figure:<42}target: {target}", flush=True)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def painted(change: Callable[[], object]) -> float:
    """Seconds from a change until it is on the screen."""
    return seconds(lambda: (change(), QApplication.processEvents(), QApplication.processEvents()))


def write_frames(folder: Path, shape: tuple[int, int]) -> None:
    from translient_gui.simulate.samples import write_pair
    from translient_gui.simulate.sky import demo_sky

    sky = demo_sky(shape=shape)
    write_pair(folder, sky=replace(sky, stars=sky.stars[:20_000]))


def frames(folder: Path, shape: tuple[int, int]) -> list[Path]:
    """Simulated by another process, so that this one is as cold as a user's."""
    writer = multiprocessing.get_context("spawn").Process(target=write_frames, args=(folder, shape))
    writer.start()
    writer.join()
    return [folder / "new.fits", folder / "ref.fits"]


def launch() -> None:
    def run(code: str) -> float:
        command = [sys.executable, "-c", code]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    times = [(run(EMPTY_WINDOW), run(OUR_WINDOW)) for _ in range(7)]
    empty, ours = map(statistics.median, zip(*times, strict=True))
    report("launch to a visible window", f"{ours:.2f} s, {ours / empty:.2f} × an empty one", "2 ×")


def watched(window: MainWindow, start: Callable[[], object]) -> tuple[float, float]:
    """The seconds that some work takes, and the longest that the event loop waits meanwhile."""
    ticks = [time.perf_counter()]
    pulse = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    pulse.timeout.connect(lambda: ticks.append(time.perf_counter()))
    pulse.start()
    start()
    window.host.wait()
    pulse.stop()
    return ticks[-1] - ticks[0], max(later - earlier for earlier, later in pairwise(ticks))


def large(window: MainWindow, paths: list[Path]) -> None:
    run, stall = watched(window, lambda: window.open(paths))
    h, w = window.view.field.panels.shape
    report(f"opening a {w}×{h} pair", f"{run:.1f} s", "opens")
    report("longest stall of the event loop", f"{1000 * stall:.0f} ms", "100 ms")
    audit, stall = watched(window, window.view.audit.start)
    report("its audit", f"{audit:.1f} s, longest stall {1000 * stall:.0f} ms", "100 ms")

    camera, times = window.view.field.camera, []
    for layer in ("new", "s"):
        window.view.field.set_layer(layer)
        camera.go_home()
        for _ in range(24):
            times.append(painted(lambda: camera.magnify(1.15)))
            times.append(painted(lambda: camera.look_at(camera.x + camera.width / 40, camera.y)))
    rates = f"{1 / statistics.median(times):.0f} a second; slowest twentieth "
    report("pan and zoom", f"{rates}{1 / np.percentile(times, 95):.0f}", "30 a second")

    waits = []
    for share in (0.05, 0.2, 0.4, 0.6, 0.8):
        window.open(paths)
        spin(share * run)
        waits.append(seconds(lambda: cancel(window)))
    report("Cancel, until the worker is free", f"{max(waits):.2f} s at worst of 5", "1 s")


def spin(duration: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * duration), loop.quit)
    loop.exec()


def cancel(window: MainWindow) -> None:
    window.host.cancel()
    loop = QEventLoop()
    window.workspace.searching.worker.submit(lambda task: None, lambda _: loop.quit())
    loop.exec()


def showing(result: object) -> PairSubject:
    from translient_gui.review.searched.pair import SearchedPair

    class Found(PairSubject):
        def search(self, *given: object) -> SearchedPair:
            return SearchedPair(result)

    return Found()


def rows(window: MainWindow) -> None:
    window.open_demo()
    window.host.wait()
    result, rng = window.workspace.shown.result, np.random.default_rng(0)
    h, w = result.ref.shape
    for count in (50, 50_000):
        places = rng.uniform(20, (w - 20, h - 20), (count, 2)).round().tolist()
        many = tuple(
            replace(result.rows[i % 4], id=i + 1, x=x, y=y, s_x=x, s_y=y, z_x=x + 1, z_y=y)
            for i, (x, y) in enumerate(places)
        )
        window.workspace.searching.open(showing(replace(result, rows=many)))
        window.host.wait()
        times = [painted(lambda: QTest.keyClick(window.view, Qt.Key.Key_Down)) for _ in range(45)]
        assert window.workspace.shown_row.id == 46
        median = 1000 * statistics.median(times)
        report(f"next candidate among {count:,} rows", f"median {median:.1f} ms", "16 ms")


def growth(window: MainWindow, paths: list[Path], pairs: int) -> None:
    process, readings = psutil.Process(), []
    handles = getattr(process, "num_fds", None) or process.num_handles
    for turn in range(pairs):
        window.open(paths if turn % 2 else paths[::-1])
        window.host.wait()
        readings.append((process.memory_info().rss / 2**20, process.num_threads(), handles()))
    fifth = pairs // 5
    early, late = (
        np.median(part, axis=0) for part in (readings[fifth:][:fifth], readings[-fifth:])
    )
    for name, before, after in zip(("MB", "threads", "open files"), early, late, strict=True):
        report(
            f"{pairs} pairs in turn: {name}", f"{before:.0f} early, {after:.0f} late", "no growth"
        )


def write_night(folder: Path, shape: tuple[int, int], count: int) -> None:
    from translient_gui.simulate.samples import write_sequence
    from translient_gui.simulate.sky import demo_sky

    sky = demo_sky(shape=shape)
    write_sequence(folder, count, sky=replace(sky, stars=sky.stars[:5000]))


def night(window: MainWindow, folder: Path, shape: tuple[int, int], count: int) -> None:
    context = multiprocessing.get_context("spawn")
    writer = context.Process(target=write_night, args=(folder, shape, count))
    writer.start()
    writer.join()
    view, workspace = window.view, window.workspace
    run, stall = watched(window, lambda: window.open([folder]))
    report(f"opening {count} frames of {shape[1]}×{shape[0]}", f"{run:.1f} s", "opens")
    report("longest stall of the event loop", f"{1000 * stall:.0f} ms", "100 ms")
    _, stall = watched(window, lambda: workspace.set_view(stacked=True))
    report("a mover's stack", f"longest stall {1000 * stall:.0f} ms", "100 ms")

    def play() -> None:
        workspace.set_view(playing=True, stacked=False)
        view.player.playing.setInterval(round(1000 * LOOP_SECONDS / NIGHT_FRAMES))
        spin(PLAY_SECONDS)
        workspace.set_view(playing=False)

    shown: list[int] = []
    workspace.view_changed.connect(lambda: shown.append(workspace.view.epoch))
    _, stall = watched(window, play)
    rate = f"{len(shown) / PLAY_SECONDS:.1f} a second, longest stall {1000 * stall:.0f} ms"
    report("playing them", rate, "10 a second")


def write_alerts(path: Path, count: int) -> None:
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from benchmarks.alerts import write

    write(path, count)


def alerts(window: MainWindow, path: Path, count: int) -> None:
    """Stepping is timed while the table is still being computed, and after that is stopped."""
    writer = multiprocessing.get_context("spawn").Process(target=write_alerts, args=(path, count))
    writer.start()
    writer.join()
    view, workspace, loop = window.view, window.workspace, QEventLoop()
    workspace.result_changed.connect(loop.quit)

    def arrival(start: Callable[[], object]) -> None:
        before = workspace.searched
        start()
        if workspace.searched is before:
            loop.exec()

    def steps(what: str) -> None:
        times, processor = [], []
        for _ in range(25):
            spin(0.3)
            before = time.thread_time()
            times.append(painted(lambda: arrival(lambda: QTest.keyClick(view, "]"))))
            processor.append(time.thread_time() - before)
        median, own = (1000 * statistics.median(values) for values in (times, processor))
        report(what, f"median {median:.0f} ms ({own:.0f} of processor time)", "50 ms")

    before = time.process_time()
    first = painted(lambda: arrival(lambda: window.open([path])))
    figure = f"{first:.2f} s ({time.process_time() - before:.2f} of processor time)"
    report(f"the first of {count:,} alerts", figure, "2 s")
    while not workspace.queue.whole:
        spin(0.1)
    view.setFocus()
    steps("the next, while the rest are computed")
    assert not any(item.error for item in workspace.listing.items)
    computed = sum(entry.row is not None for entry in workspace.listing.entries)
    report("computed by then", f"{computed:,}", "more than were seen")
    workspace.queue.summariser.cancel()
    spin(2)
    steps("the next, with that stopped")
    header = view.list.table.horizontalHeader()
    sort = painted(lambda: header.sectionClicked.emit(0))
    report("sorting the queue", f"{1000 * sort:.0f} ms", "100 ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--small", action="store_true", help="a quick run on smaller frames")
    parser.add_argument("--frames", type=int, default=NIGHT_FRAMES, help="of the night")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["XDG_DATA_HOME"] = os.environ["XDG_CONFIG_HOME"] = name
        os.environ["TRANSLIENT_CACHE"] = name
        if "launch" in parts:
            launch()
        app = QApplication([])
        window = MainWindow(folder / "window.ini")
        window.host.warned.connect(print)
        window.resize(1600, 960)
        window.show()
        window.activateWindow()
        window.host.wait()
        prepare_to_run(window)
        window.view.audit.commands["auto_audit"].setChecked(False)  # It is timed by itself.
        if "large" in parts:
            large(
                window, frames(folder / "large", (2048, 3072) if arguments.small else (6388, 9576))
            )
        if "rows" in parts:
            rows(window)
        if "growth" in parts:
            growth(window, frames(folder / "small", (512, 768)), 15 if arguments.small else 50)
        if "night" in parts:
            shape = (1500, 2000) if arguments.small else (4176, 6248)
            night(window, folder / "night", shape, arguments.frames)
        if "alerts" in parts:
            alerts(window, folder / "alerts.avro", 1000 if arguments.small else 10_000)
        window.close()
        app.quit()


if __name__ == "__main__":
    main()
