"""The paper's simulated figures, drawn with matplotlib so that they need no display."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from translient_gui.model.arrays import Array
from translient_gui.review.fit_report import interval_texts
from translient_gui.stats.joint.corner import corner_of
from translient_gui.stats.joint.posterior import Posterior
from translient_gui.stats.likelihood import ends
from translient_gui.stats.paper.roc import DETECTORS, Roc
from translient_gui.stats.paper.simulations import SIMULATIONS
from translient_gui.teach.experiment import Experiment

_BLUE, _ORANGE, _GREEN = "#0072b2", "#d55e00", "#009e73"
_STYLES = {"s": "--", "z_published": "-", "z": ":"}


def pair_figure(experiment: Experiment) -> Figure:
    """Draw the reference and the new image, with the source's two positions."""
    figure = _images({"Reference": experiment.pair.ref, "New": experiment.pair.new}, "gray", "flux")
    figure.suptitle("A pair of simulation 1")
    before, after = ends(experiment.setup.simulation.source)
    for axes in figure.axes[:2]:
        axes.plot(*before, "+", color=_ORANGE, markersize=9, label="in the reference")
        axes.plot(*after, "x", color=_BLUE, markersize=7, label="in the new image")
    figure.axes[0].legend(loc="lower left", fontsize="small")
    return figure


def statistics_figure(experiment: Experiment) -> Figure:
    """Draw the maps of Z² and S²."""
    images = {"$Z^2$": np.sum(experiment.z**2, axis=0), "$S^2$": experiment.panels.s**2}
    figure = _images(images, "viridis", "statistic")
    moved = experiment.setup.flux_ref > 0
    figure.suptitle("The source of simulation 1; + is its midpoint" if moved else "Noise alone")
    if moved:
        for axes in figure.axes[:2]:
            axes.plot(experiment.candidate.x, experiment.candidate.y, "+", color=_ORANGE, ms=11)
    return figure


def roc_figure(curves: dict[int, Roc]) -> Figure:
    """Draw each detector's ROC curve for three simulations."""
    figure = Figure(figsize=(6.4, 5), layout="constrained")
    axes = figure.subplots()
    keys = [Line2D([], [], color="black", ls=_STYLES[n], label=t) for n, t in DETECTORS.items()]
    for (number, roc), color in zip(curves.items(), (_BLUE, _ORANGE, _GREEN), strict=True):
        for detector, style in _STYLES.items():
            false, true = roc.curve(detector)
            axes.plot(false[1:], true[1:], style, color=color)
        simulation = SIMULATIONS[number]
        label = f"{number}: σ = {simulation.sigma_new}, Δx = Δy = {simulation.dx}"
        keys.append(Line2D([], [], color=color, linewidth=5, label=label))
    axes.set(xscale="log", xlim=(1e-3, 1), ylim=(0, 1.01))
    axes.set(xlabel="False-positive rate", ylabel="True-positive rate")
    axes.set_title(f"{roc.trials:,} + {roc.trials:,} trials of each simulation")
    axes.grid(alpha=0.25)
    axes.legend(handles=keys, loc="lower right", fontsize="small")
    return figure


def corner_figure(posterior: Posterior, truth: Array, title: str) -> Figure:
    """Draw the corner plot of a posterior, with the true values marked."""
    corner, count = corner_of(posterior.samples, truth), len(truth)
    figure = Figure(figsize=(7, 7), layout="constrained")
    grid = figure.subplots(count, count, sharex="col")
    for i, (parameter, text) in enumerate(
        zip(posterior.parameters, interval_texts(posterior), strict=True)
    ):
        axes = grid[i, i]
        axes.stairs(corner.histograms[i], corner.edges[i], color="black")
        axes.vlines(posterior.intervals[::2, i], 0, 1.05, "gray", "--", linewidth=1)
        axes.axvline(truth[i], color=_ORANGE)
        axes.set(yticks=[], ylim=(0, 1.05), xlim=corner.edges[i, [0, -1]])
        axes.set_title(f"{parameter.symbol} = {text}", fontsize="medium")
        grid[-1, i].set_xlabel(parameter.label)
    for (i, j), density in corner.densities.items():
        grid[i, j].remove()
        axes, (x, y), levels = grid[j, i], corner.middles[[i, j]], corner.levels[i, j]
        axes.contourf(x, y, density, [*levels, np.inf], colors=["#dcebf5", "#9cc8e3", "#4a9bcc"])
        axes.contour(x, y, density, levels, colors=_BLUE, linewidths=0.7)
        axes.plot(truth[i], truth[j], "s", color=_ORANGE, markersize=5)
        axes.set(ylim=corner.edges[j, [0, -1]], ylabel="" if i else posterior.parameters[j].label)
        axes.tick_params(labelleft=i == 0)
    key = f"{title}\n68, 95 and 99.7% regions\nThe square is the truth"
    figure.text(0.97, 0.95, key, ha="right", va="top", linespacing=1.6)
    return figure


def _images(images: dict[str, Array], colormap: str, unit: str) -> Figure:
    figure = Figure(figsize=(8, 3.9), layout="constrained")
    low, high = np.min(list(images.values())), np.max(list(images.values()))
    for axes, (title, image) in zip(figure.subplots(1, 2), images.items(), strict=True):
        shown = axes.imshow(image, colormap, origin="lower", vmin=low, vmax=high)
        axes.set(title=title, xlabel="x (px)", ylabel="y (px)")
    figure.colorbar(shown, ax=figure.axes, label=unit)
    return figure
