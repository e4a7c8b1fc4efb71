"""The help sheet, made from the commands themselves, and the About box."""

from collections.abc import Sequence
from html import escape

from PyQt6.QtWidgets import QDialog, QTextBrowser, QWidget

from translient_gui import __version__
from translient_gui.ui import theme
from translient_gui.ui.actions import Section, key_names
from translient_gui.ui.widgets import column

_MOUSE = (
    ("Click", "Select a marker, or measure that place"),
    ("Drag, wheel", "Pan and zoom"),
    ("Double-click", "Undo the pan and zoom"),
    ("Middle-click", "Centre on that place"),
    ("Right-drag", "Bias sideways, contrast up and down"),
    ("Right double-click", "Reset the contrast"),
)
_MARKS = (
    ("+", "The peak of |S|"),
    ("Solid circle", "The disc in which Zσ is searched"),
    ("×", "The peak of Zσ inside the disc"),
    ("Dashed circle", "The FWHM of the image's PSF"),
    ("Coloured frame", "The statistic that won the call"),
)
ABOUT = f"""
<h2>Translient {__version__}</h2>
<p>Compares two images of the sky and tells, for each change, whether it moved or varied.</p>
<p>The method is that of Springer, Ofek, Zackay et al., <i>TRANSLIENT</i>, which extends the proper
image subtraction of Zackay, Ofek &amp; Gal-Yam (2016). Please cite both papers.</p>
<p>Free software under the GNU General Public License, version 3 or later.</p>
"""


def key_sheet(sections: Sequence[Section]) -> str:
    """Return the help sheet of keys, mouse gestures and marks as HTML."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for section in sections:
        for command, action in section.entries:
            if command.keys:
                title = command.menu.split("/")[0] or "Other keys"
                name = command.text.replace("&", "").rstrip("…")
                name = ": ".join([*command.menu.split("/")[1:], name])
                groups.setdefault(title, []).append((key_names(action), name))
    blocks = [*groups.items(), ("Mouse, on any image", _MOUSE), ("Marks on the cutouts", _MARKS)]
    columns, lengths = ["", "", ""], [0, 0, 0]
    for title, lines in sorted(blocks, key=lambda block: -len(block[1])):
        shortest = lengths.index(min(lengths))
        columns[shortest] += _block(title, lines)
        lengths[shortest] += len(lines) + 2
    cells = "".join(f"<td width='33%'><table cellspacing=3>{c}</table></td>" for c in columns)
    return f"<table width='100%'><tr>{cells}</tr></table>"


def _block(title: str, lines: Sequence[tuple[str, str]]) -> str:
    key = f"style='color: {theme.current().accent}; padding-right: 10px; white-space: nowrap'"
    rows = "".join(f"<tr><td {key}>{escape(k)}</td><td>{escape(v)}</td></tr>" for k, v in lines)
    return f"<tr><td colspan=2 style='padding-top: 10px'><b>{escape(title)}</b></td></tr>{rows}"


class HelpDialog(QDialog):
    """A dialog that shows one page of HTML, and is deleted when closed."""

    def __init__(self, title: str, page: str, width: int, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.page = QTextBrowser()
        self.page.document().setDocumentMargin(14)
        self.page.setHtml(page)
        self.setLayout(column(self.page))
        room = parent.size()
        width = min(round(width * theme.current().scale), room.width() - 40)
        self.page.ensurePolished()
        laid_out = self.page.document().clone(self)
        laid_out.setDefaultFont(self.page.font())
        laid_out.setTextWidth(width - 20)
        self.resize(width, min(round(laid_out.size().height()) + 16, room.height() - 60))
        self.finished.connect(self.deleteLater)
