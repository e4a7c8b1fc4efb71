"""The paper's numbers, and the speed of the lab and the fit.

python -m benchmarks.lab [PART ...]

With no part named, all run but "posteriors", which samples 400 of them.
"""

import argparse
import math
import os
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np

from tests.paper import AREAS, WIDTHS, coverage, plain_likelihood
from translient_gui.stats.fourier import forward, inverse
from translient_gui.stats.joint.forms import FORMS
from translient_gui.stats.joint.posterior import STEPS, WALKERS, WARM_UP, sample_posterior
from translient_gui.stats.likelihood import Likelihood
from translient_gui.stats.paper.posteriors import paper_fit
from translient_gui.stats.paper.roc import DETECTORS, PAPER_TRIALS, roc
from translient_gui.stats.paper.simulations import SHAPE, SIMULATIONS, SIZE


def report(what, figure, target):
    print(f"{what:<52}{figure:<40}target: {target}", flush=True)


def cpu_seconds(work):
    """Of all threads, so that a second core wins nothing."""
    start = time.process_time()
    work()
    return time.process_time() - start


def areas():
    print("| simulation |", " | ".join(DETECTORS.values()), "|\n|---|---|---|---|")
    misses, ahead = [], 0
    for number, expected in AREAS.items():
        auc, rate = roc(SIMULATIONS[number]).summary().values()
        print(f"| {number} |", " | ".join(f"{auc[n]:.3f} / {rate[n]:.2f}" for n in DETECTORS), "|")
        misses += [abs(auc[name] - expected[name]) for name in DETECTORS]
        ahead += min(auc["z"], auc["z_published"]) > auc["s"]
    report("largest miss of an area", f"{max(misses):.4f}", "0.012")
    report("simulations with both Z above S", str(ahead), "6")


def trials():
    def bare():
        """Two images of noise and their transforms a pair, and five maps back."""
        rng = np.random.default_rng(0)
        for _ in range(2 * PAPER_TRIALS // 25):
            spectra = forward(rng.standard_normal((25, 2, *SHAPE), np.float32))
            for _ in range(5):
                inverse(spectra[:, 0], SIZE)

    ours, floor = cpu_seconds(lambda: roc(SIMULATIONS[2])), cpu_seconds(bare)
    report("a simulation, over its FFTs and random numbers", f"{ours / floor:.2f} ×", "3 ×")


def intervals(count=1000, sampled=False):
    for number, form in WIDTHS:
        for symbol, share in coverage(number, form, count, sampled).items():
            what = f"simulation {number}, {'posterior' if sampled else 'best fit'}: {symbol}"
            report(what, f"covered in {share:.1%} of {count}", "61–75%")


def degeneracy():
    fit = paper_fit(SIMULATIONS[8], 0)
    for form in FORMS:
        first, second, rank = sample_posterior(fit, form).strongest_dependence
        figure = f"{rank:+.2f}, {first.symbol} with {second.symbol}"
        target = "near 0" if form == "linearised" else "near ±1"
        report(f"simulation 8, {form}: largest correlation", figure, target)


def likelihood():
    pair, count = SIMULATIONS[7].draw(0), WALKERS * (WARM_UP + STEPS)
    given = pair.new, pair.ref, pair.psf_new, pair.psf_ref, pair.sigma_new, pair.sigma_ref
    given = [np.asarray(part, float)[()] for part in given]
    sources = SIMULATIONS[7].source + np.random.default_rng(0).normal(0, 0.1, (count, 6))
    ours, plain = Likelihood(*given).exact, plain_likelihood(*given)
    # emcee moves half of its walkers at a time.
    stacked = cpu_seconds(lambda: [ours(half) for half in sources.reshape(-1, WALKERS // 2, 6)])
    for name, single in (("the paper's sum", plain), ("our own", ours)):
        ratio = cpu_seconds(lambda single=single: [single(one) for one in sources]) / stacked
        report(f"{count:,} evaluations, against {name} singly", f"{ratio:.1f} × as fast", "10 ×")


def dragging():
    from PyQt6.QtCore import Qt
    from PyQt6.QtTest import QTest
    from PyQt6.QtWidgets import QApplication

    from translient_gui.teach.setup import PRESETS
    from translient_gui.ui.window import MainWindow

    app = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(Path(folder, "window.ini"))
        window.resize(1920, 1080)
        window.show()
        lab = window.show_tab("lab")
        lab.commands["arrows"].trigger()
        view = lab.stage.strip.views["new"]

        def rate(what, change):
            window.host.wait()
            times, before = [], time.thread_time()
            for step in range(150):
                start = time.perf_counter()
                change(step)
                app.processEvents()
                app.processEvents()
                times.append(time.perf_counter() - start)
            cpu = f"{1000 * (time.thread_time() - before) / len(times):.0f} ms of CPU each"
            report(what, f"{1 / np.mean(times):.0f} a second; {cpu}", "30 a second")

        def circle(step):
            place = view.to_widget(32 + 5 * math.cos(step / 12), 32 + 5 * math.sin(step / 12))
            QTest.mouseMove(view.viewport(), place.toPoint())

        for name in ("Paper, simulation 1", "A small shift"):
            lab.set_setup(PRESETS[name], reframe=True)
            QTest.mousePress(view.viewport(), Qt.MouseButton.LeftButton)
            rate(f"dragging the source: {name.lower()}", circle)
            QTest.mouseRelease(view.viewport(), Qt.MouseButton.LeftButton)
        slider = lab.dials.sliders["width_new"]
        rate("dragging the slider of a PSF", lambda step: slider.setValue(25 + step))
        window.close()


def main():
    usual = {p.__name__: p for p in (areas, trials, intervals, degeneracy, likelihood, dragging)}
    parts = usual | {"posteriors": lambda: intervals(200, sampled=True)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    names = parser.parse_args().parts or usual
    if unknown := set(names) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for name in names:
        parts[name]()


if __name__ == "__main__":
    main()
