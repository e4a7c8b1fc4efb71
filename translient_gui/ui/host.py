"""The services that the window gives its tabs, so that no tab depends on the window."""

import re
from pathlib import Path

import platformdirs
from PyQt6.QtCore import QEventLoop, QObject, QSettings, QTimer, QUrl, pyqtSignal
from PyQt6.QtGui import QAction, QDesktopServices
from PyQt6.QtWidgets import QApplication, QDialog, QFileDialog, QWidget

from translient_gui.ui import theme
from translient_gui.ui.actions import Command, Section, make_section
from translient_gui.ui.display import SharedDisplay
from translient_gui.ui.garbage import collect_on_gui_thread
from translient_gui.ui.worker import Worker


def preferences_path() -> Path:
    """Return the path of the preferences file.

    The name includes the format's version, so a later format starts a file of its own.
    """
    return platformdirs.user_config_path("translient", appauthor=False) / "window-1.ini"


class Host(QObject):
    """Workers, commands, messages, file dialogs and preferences."""

    notified = pyqtSignal(str)
    warned = pyqtSignal(str)
    read_out = pyqtSignal(str)
    progressed = pyqtSignal(str, float)
    busy_changed = pyqtSignal(bool)
    """Whether any work that shows its progress is running."""
    commands_changed = pyqtSignal()

    def __init__(self, parent: QObject | None = None, preferences: Path | None = None) -> None:
        super().__init__(parent)
        collect_on_gui_thread()
        theme.current()
        self.display = SharedDisplay(self)
        self.preferences = QSettings(
            str(preferences or preferences_path()), QSettings.Format.IniFormat, self
        )
        self.sections: list[Section] = []
        self.icons_wait = False
        """Whether icons wait until the window is shown: their fonts take a quarter of the launch
        time."""
        self._workers: list[Worker] = []
        self._watched: list[Worker] = []

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    def worker(self, *, quiet: bool = False, supersede: bool = True) -> Worker:
        """Return a new worker that closes with the window.

        Unless ``quiet``, the worker shows its progress and can be stopped with Cancel.
        """
        worker = Worker(self, supersede=supersede)
        worker.failed.connect(self.warned)
        self._workers.append(worker)
        if not quiet:
            self._watched.append(worker)
            worker.progressed.connect(self.progressed)
            worker.busy_changed.connect(self._report_busy)
        return worker

    def cancel(self) -> None:
        """Cancel the jobs of the workers that show their progress."""
        for worker in self._watched:
            worker.cancel()

    def wait(self) -> None:
        """Handle events until all work is done and drawn."""
        idle_turns = 0
        # The result of one job may start the next job through a short timer.
        while idle_turns < 5:
            loop = QEventLoop()
            QTimer.singleShot(20, loop.quit)
            loop.exec()
            idle_turns = 0 if self.busy else idle_turns + 1

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
        self.preferences.sync()

    def add_commands(self, owner: QWidget, commands: list[Command]) -> dict[str, QAction]:
        """Add a section to the menus, and return its actions by name.

        The commands are active while the tab that holds ``owner`` is in front.
        """
        section = make_section(owner, commands)
        self.sections.append(section)
        if not self.icons_wait:
            section.show_icons()
        self.commands_changed.emit()
        return {command.name: action for command, action in section.entries}

    def show_icons(self) -> None:
        self.icons_wait = False
        for section in self.sections:
            section.show_icons()

    def notify(self, text: str) -> None:
        self.notified.emit(text)

    def warn(self, text: str) -> None:
        self.warned.emit(text)

    def readout(self, text: str) -> None:
        """Show text, such as the values under the cursor, in the status bar."""
        self.read_out.emit(text)

    def browse(self, address: str) -> None:
        """Open an address in the user's web browser."""
        if not QDesktopServices.openUrl(QUrl(address)):
            self.warn(f"No browser could be started for {address}")

    def ask_open(self, title: str, filters: str) -> list[Path]:
        dialog = self._dialog(title, filters)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        return self._answer(dialog)

    def ask_folder(self, title: str) -> Path | None:
        dialog = self._dialog(title, "")
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        return next(iter(self._answer(dialog)), None)

    def ask_save(self, title: str, filters: str, name: str) -> Path | None:
        """Ask for a path to save to; a name without a suffix gets that of the chosen filter."""
        dialog = self._dialog(title, filters)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)

        def follow(chosen: str) -> None:
            suffix = re.search(r"\*\.(\w+)", chosen)
            dialog.setDefaultSuffix(suffix[1] if suffix else "")

        follow(filters)
        dialog.filterSelected.connect(follow)
        dialog.selectFile(name)
        return next(iter(self._answer(dialog)), None)

    def _dialog(self, title: str, filters: str) -> QFileDialog:
        folder = str(self.preferences.value("folder", ""))
        return QFileDialog(QApplication.activeWindow(), title, folder, filters)

    def _answer(self, dialog: QFileDialog) -> list[Path]:
        accepted = dialog.exec() == QDialog.DialogCode.Accepted
        paths = [Path(name) for name in dialog.selectedFiles()] if accepted else []
        dialog.deleteLater()
        if paths:
            self.preferences.setValue("folder", str(paths[0].parent))
        return paths

    def _report_busy(self) -> None:
        self.busy_changed.emit(any(worker.busy for worker in self._watched))
