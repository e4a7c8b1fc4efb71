"""The manual: the pages of docs/, read from disk and shown inside the program."""

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QTextBrowser, QWidget

from translient_gui.teach.manual import sections_with
from translient_gui.ui.resources import resource
from translient_gui.ui.widgets import button, column, row

WIDTH = 960


class ManualDialog(QDialog):
    """Shows the manual, with a search box."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        self.page = QTextBrowser(openExternalLinks=True)
        self.page.document().setDocumentMargin(14)
        self._folder = resource().parent / "docs"
        self.page.setSource(QUrl.fromLocalFile(str(self._folder / "README.md")))
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.textChanged.connect(self._search)
        self.hits = QListWidget(visible=False, wordWrap=True)
        self.hits.itemActivated.connect(self._open)
        self.hits.itemClicked.connect(self._open)
        back = button("Back", "The page before", self.page.backward)
        home = button("Contents", "The list of pages", self.page.home)
        for each in (back, home):
            each.setAutoDefault(False)
        self.setLayout(column(row(back, home, self.search), self.hits, self.page))
        self.layout().setStretch(2, 1)
        self.search.setFocus()
        self.resize(min(WIDTH, parent.width() - 40), parent.height() - 60)
        self.finished.connect(self.deleteLater)

    def _search(self, words: str) -> None:
        self.hits.clear()
        found = sections_with(words, self._folder)
        for section in found:
            item = QListWidgetItem(
                " ▸ ".join(dict.fromkeys((section.title, section.heading))), self.hits
            )
            item.setData(Qt.ItemDataRole.UserRole, section)
        if not found:
            self.hits.addItem("No section has all these words.")
        self.hits.setVisible(bool(words.strip()))

    def _open(self, item: QListWidgetItem) -> None:
        if section := item.data(Qt.ItemDataRole.UserRole):
            self.page.setSource(QUrl.fromLocalFile(str(section.page)))
            block = self.page.document().begin()
            while block.isValid() and not (
                block.blockFormat().headingLevel() and block.text() == section.heading
            ):
                block = block.next()
            top = self.page.document().documentLayout().blockBoundingRect(block).top()
            self.page.verticalScrollBar().setValue(int(top))
