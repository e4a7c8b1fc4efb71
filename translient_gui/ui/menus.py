"""Fills the menus and the tool bar from the active commands."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHBoxLayout, QMenu, QMenuBar

from translient_gui.ui.actions import Section, tool_button

_FIRST, _LAST = ("File", "Edit", "View", "Frames", "Row", "Label", "Known"), ("Help",)


def fill_menus(bar: QMenuBar, sections: Sequence[Section], submenus: dict[str, QMenu]) -> None:
    """Rebuild the menu bar from the sections' commands.

    ``submenus`` holds ready-made menus by path; each is put after its parent's first section.
    """
    for old in bar.findChildren(QMenu):
        # A shortcut stays live for as long as its action is in a menu.
        for action in old.actions():
            old.removeAction(action)
        old.deleteLater()
    bar.clear()
    paths = dict.fromkeys(c.menu for section in sections for c, _ in section.entries if c.menu)
    titles = sorted(dict.fromkeys(path.split("/")[0] for path in paths), key=_rank)
    taken: set[str] = set()
    menus = {title: bar.addMenu(_with_mnemonic(title, taken)) for title in titles}
    for section in sections:
        begun: set[str] = set()
        for command, action in section.entries:
            if command.menu:
                if command.menu not in menus:
                    parent, _, title = command.menu.rpartition("/")
                    menus[command.menu] = menus[parent].addMenu(title)
                if command.menu not in begun and not menus[command.menu].isEmpty():
                    menus[command.menu].addSeparator()
                begun.add(command.menu)
                menus[command.menu].addAction(action)
    for path, submenu in submenus.items():
        parent = menus[path.split("/")[0]]
        parent.insertMenu(next((a for a in parent.actions() if a.isSeparator()), None), submenu)
    for menu in menus.values():
        menu.setToolTipsVisible(True)


def fill_tools(tools: QHBoxLayout, sections: Sequence[Section]) -> None:
    """Rebuild the tool bar's buttons from the sections' commands."""
    while item := tools.takeAt(0):
        button = item.widget()
        button.hide()
        button.deleteLater()
    for section in sections:
        for command, action in section.entries:
            if command.toolbar:
                tools.addWidget(tool_button(action))


def fit_tools(tools: QHBoxLayout, room: int) -> None:
    """Remove the text from buttons until they all fit in ``room`` pixels.

    The leftmost buttons lose their text first, because their icons are the best known.
    """
    buttons = [tools.itemAt(place).widget() for place in range(tools.count())]
    for button in buttons:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    for button in buttons:
        if sum(each.sizeHint().width() for each in buttons) > room:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)


def _rank(title: str) -> int:
    return _FIRST.index(title) if title in _FIRST else len(_FIRST) + (title in _LAST)


def _with_mnemonic(title: str, taken: set[str]) -> str:
    letter = next((letter for letter in title if letter.lower() not in taken), "")
    taken.add(letter.lower())
    return title.replace(letter, f"&{letter}", 1) if letter else title
