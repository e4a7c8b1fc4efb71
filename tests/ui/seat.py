"""The user's seat at a window: short names for what is on show, and for what can be done to it."""

from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QDialog

from tests.ui.driving import LEFT, PLAIN
from translient_gui.review.searched.pair import SearchedPair
from translient_gui.review.searched.subjects import PairSubject
from translient_gui.review.workspace.columns import BY_NAME
from translient_gui.ui.panels.catalogue import OF_THE_FRAMES


def searched_by(job):
    """A pair whose search is this function of a progress callback."""

    class Given(PairSubject):
        title = "Demo"

        def search(self, settings, progress, publish):
            return SearchedPair(job(progress))

    return Given()


class Seat:
    def __init__(self, window, settle):
        self.window, self.host, self.view = window, window.host, window.view
        self.workspace, self.listing = window.workspace, window.workspace.listing
        view = self.view
        self.strip, self.field, self.card, self.list = (
            view.cutouts,
            view.field,
            view.card,
            view.list,
        )
        self.controls, self.commands = view.controls, view.commands
        self.settle = lambda: (settle(self.host), QApplication.processEvents())

    @property
    def result(self):
        return self.workspace.searched and self.workspace.searched.result

    @property
    def selected(self):
        return self.listing.current and self.listing.current.row

    @property
    def epoch(self):
        return self.workspace.view.epoch

    @property
    def dialog(self):
        (dialog,) = (each for each in self.window.findChildren(QDialog) if each.isVisible())
        return dialog

    def visible_rows(self):
        return [entry.row for entry in self.listing.shown]

    def selection(self):
        return [entry.row for entry in self.listing.selection]

    def cells(self, column):
        return [BY_NAME[column].text(entry) for entry in self.listing.shown]

    def label_of(self, row):
        return self.workspace.review.label_of(row)

    def open(self, *paths):
        self.window.open(paths)
        self.settle()

    def show(self, result):
        self.workspace.searching.open(searched_by(lambda progress: result))
        self.settle()

    def select(self, row):
        self.listing.reveal(self.workspace.entry_of(row))
        self.settle()

    def click_row(self, place, modifier=PLAIN):
        table = self.list.table
        cell = table.visualRect(table.model().index(place, list(BY_NAME).index("verdict")))
        QTest.mouseClick(table.viewport(), LEFT, modifier, cell.center())

    def click_header(self, name):
        header, section = self.list.table.horizontalHeader(), list(BY_NAME).index(name)
        point = header.rect().center()
        point.setX(header.sectionViewportPosition(section) + header.sectionSize(section) // 2)
        QTest.mouseClick(header.viewport(), LEFT, pos=point)

    def go_to(self, epoch):
        self.workspace.set_view(epoch=epoch, stacked=False)

    def panel(self, name):
        """Click its tab."""
        self.settle()
        of_frames = name in [kind.name for kind in OF_THE_FRAMES]
        tabs = self.view.frame_panels if of_frames else self.view.row_panels
        place = [kind.name for kind in tabs.kinds].index(name)
        assert tabs.bar.isTabVisible(place), f"there is no {name} tab"
        QTest.mouseClick(tabs.bar, LEFT, pos=tabs.bar.tabRect(place).center())
        assert tabs.front == name
        self.settle()
        return tabs.panel(name)

    def run(self, command):
        assert self.commands[command].isEnabled(), command
        self.commands[command].trigger()
        self.settle()

    def save(self, command, path):
        """Run a command, answer its file dialog, and wait for the file."""
        self.host.ask_save = lambda *asked: path
        self.run(command)
        return path

    def come_back(self):
        """After a dialog."""
        self.window.activateWindow()
        self.view.setFocus()
        self.settle()
