"""The docs, read from the disk inside the program."""

from PyQt6.QtCore import QUrl
from PyQt6.QtWidgets import QDialog, QTextBrowser, QWidget

from translient_gui.ui.resources import resource
from translient_gui.ui.widgets import button, column, row

WIDTH = 960


class ManualDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        self.page = QTextBrowser(openExternalLinks=True)
        self.page.document().setDocumentMargin(14)
        self.page.setSource(QUrl.fromLocalFile(str(resource().parent / "docs" / "README.md")))
        back = button("Back", "The page before", self.page.backward)
        home = button("Contents", "The list of pages", self.page.home)
        self.setLayout(column(row(back, home, None), self.page))
        self.resize(min(WIDTH, parent.width() - 40), parent.height() - 60)
        self.finished.connect(self.deleteLater)
