"""The menu entries and keys of the sequence tab."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PyQt6.QtGui import QAction

from translient_gui.pipelines.cutout import ideal_cutout
from translient_gui.review.panels import LAYERS
from translient_gui.ui.actions import Command, raised_button
from translient_gui.ui.fit.command import LONGEST_SHIFT, fit_command, fit_size, open_fit
from translient_gui.ui.pair.overrides import overrides_title
from translient_gui.ui.views.why import why_command

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView


def add_commands(view: "SequenceView") -> dict[str, QAction]:
    def ask_rate() -> None:
        if view.result:
            view.known_rate.ask(view.result.series, view.selected)

    def toggle_why() -> None:
        if view.plots.isVisible() or view.plots.currentWidget() is not view.plots.why:
            view.plots.toggle_why()
        view.desk.show_field()

    def fit() -> None:
        view.player.stop()
        view.player.set_stacked(False)
        result, index, panels = view.result, view.stage.index, view.stage.strip.panels
        if not (result and panels):
            return
        c, maps = view.stage.strip.candidate, result.comparisons.maps(index)
        if c is None or maps is None:
            view.host.notify("A fit needs a frame that has data there and is not the reference.")
        elif c.shift > LONGEST_SHIFT:
            view.host.notify(f"It has gone {c.shift:.0f} px: fit a frame nearer to the reference.")
        else:
            pair = result.comparisons.pair(index)
            cutout = ideal_cutout(pair, maps, c.x, c.y, fit_size(panels, c))
            open_fit(view, cutout, c, f"{pair.new.info.name} against {pair.ref.info.name}")

    def simulate() -> None:
        view.open((), replace(view.host.settings, target=None))

    def count_overrides() -> None:
        actions["overrides"].setIconText(overrides_title(view.choices.settings, sequence=True))

    # The player's blink takes the field's place, since it drives the cutouts too.
    field = view.stage.field
    commands = [c for c in field.commands() if c.name != "blink"]
    commands.append(field.large_command(view.stage.strip, view.plot_panel))
    looks = view.host.add_commands(view, commands)
    field.use_actions(looks)
    view.player.watch_layers({layer: looks[layer] for layer in LAYERS})
    actions = view.host.add_commands(view, [
        Command("next", "Next", lambda: view.step(1), "Select the next object",
                "Candidate", "Down"),
        Command("previous", "Previous", lambda: view.step(-1), "Select the previous object",
                "Candidate", "Up"),
        view.side.search.command(),
        why_command("Candidate", toggle_why),
        fit_command(fit),
        Command("rejected", "Rejected Objects", view.toggle_list,
                "Switch between the listed and the rejected objects", "Candidate", "J"),
        Command("known_rate", "Stack at a Rate…", ask_rate,
                "Find a faint target whose rate and direction you know", "Sequence", "Shift+S"),
        Command("simulated", "Simulated Night", simulate,
                "Two asteroids, a variable and a supernova, to try things on", "Sequence"),
        Command("overrides", "Overrides…", view.choices.ask_overrides,
                "Set the fastest rate, PSF, gain or calibration frames yourself",
                "File", "Ctrl+,", "mdi6.tune-variant", toolbar=True),
        Command("solve", "Solve and Calibrate…", lambda: view.solving.show(),
                "Fit the stars to a catalogue, for sky positions and magnitudes", "File",
                    icon="mdi6.compass-outline", toolbar=True),
    ])  # fmt: skip
    for name in ("solve", "rejected", "known_rate", "fit"):
        actions[name].setEnabled(False)
    view.choices.settings_changed.connect(count_overrides)
    actions["fit"].setIconText("Fit…")
    actions["solve"].setIconText("Solve")
    view.stage.strip.shown.connect(lambda: actions["fit"].setEnabled(view.selected is not None))
    view.side.offer(raised_button(actions["simulated"]))
    view.plots.offer([view.exports.actions[name] for name in ("save_plot", "save_gif")])
    return actions
