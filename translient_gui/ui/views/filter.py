"""The box in which a list of candidates or objects is filtered."""

from PyQt6.QtWidgets import QLineEdit, QSizePolicy

from translient_gui.ui.actions import Command


class FilterBox(QLineEdit):
    def __init__(self, examples: str) -> None:
        super().__init__(placeholderText="Filter", clearButtonEnabled=True)
        self.setToolTip(f"Words and limits that must all hold (Ctrl+F), such as:\n{examples}")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def command(self) -> Command:
        return Command(
            "filter", "Filter", self.setFocus, "Type a filter for the list", "Candidate", "Ctrl+F"
        )
