"""Each command, declared once for its menu, keys, tooltip and the help sheet."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QAction, QActionGroup, QIcon, QKeyEvent, QKeySequence, QPixmap
from PyQt6.QtWidgets import QToolButton, QWidget

from translient_gui.ui import theme

_ARROWS = {Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Left, Qt.Key.Key_Right}


@dataclass(frozen=True)
class Command:
    """The declaration of one command: its text, tooltip, menu, keys and the function it runs."""

    name: str
    text: str
    run: Callable[..., object]
    """Called with the new state if the command is a switch, and otherwise with no argument."""
    tip: str
    menu: str = ""
    """The menu path, such as "File/Export"; empty for a command that has only keys or a button."""
    keys: str | tuple[str, ...] = ()
    icon: str = ""
    checked: bool | None = None
    """The initial state of a switch."""
    group: str = ""
    """Of the commands in a group, one is checked at a time."""
    toolbar: bool = False
    export: bool = False
    """Whether the command is listed in the Export dialog."""
    enabled: Callable[[], object] | None = None
    is_on: Callable[[], object] | None = None
    """`Section.refresh` calls `enabled` (is the command usable?) and `is_on` (is the switch
    on?)."""


@dataclass(frozen=True)
class Section:
    """Commands that belong together, and are active while their owner is on the screen."""

    owner: QWidget
    entries: tuple[tuple[Command, QAction], ...]

    def refresh(self) -> None:
        """Update the enabled and checked state of every action."""
        for command, action in self.entries:
            if command.enabled:
                action.setEnabled(bool(command.enabled()))
            if command.is_on:
                action.setChecked(bool(command.is_on()))

    def show_icons(self) -> None:
        """Load the icons, which replace the blank placeholders."""
        for command, action in self.entries:
            if command.icon:
                action.setIcon(theme.icon(command.icon))


def make_section(owner: QWidget, commands: list[Command]) -> Section:
    """Create an action on ``owner`` for each command, and return the actions as a section."""
    groups = {name: QActionGroup(owner) for name in {c.group for c in commands} if name}
    entries = tuple((c, _make_action(owner, c, groups.get(c.group))) for c in commands)
    return Section(owner, entries)


def _make_action(owner: QWidget, command: Command, group: QActionGroup | None) -> QAction:
    action = QAction(command.text, owner)
    action.setObjectName(command.name)
    keys = (command.keys,) if isinstance(command.keys, str) else command.keys
    action.setShortcuts([QKeySequence(key) for key in keys])
    action.setToolTip(f"{command.tip} ({key_names(action)})" if keys else command.tip)
    if command.icon:
        blank = QPixmap(64, 64)
        blank.fill(Qt.GlobalColor.transparent)
        action.setIcon(QIcon(blank))
    is_switch = command.checked is not None or command.is_on is not None
    action.setCheckable(is_switch or group is not None)
    action.setChecked(bool(command.checked))
    action.setActionGroup(group)
    if is_switch and group is None:
        action.triggered.connect(lambda checked: command.run(checked))
    else:
        action.triggered.connect(lambda: command.run())
    owner.addAction(action)
    return action


def key_names(action: QAction) -> str:
    """Return the action's keyboard shortcuts as text, as the platform writes them."""
    native = QKeySequence.SequenceFormat.NativeText
    return " or ".join(key.toString(native) for key in action.shortcuts())


def tool_button(action: QAction, text: bool = True) -> QToolButton:
    """Return a tool button for an action; without ``text``, a button with an icon has no words."""
    button = QToolButton()
    button.setDefaultAction(action)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    style = Qt.ToolButtonStyle
    if action.icon().isNull():
        button.setToolButtonStyle(style.ToolButtonTextOnly)
    elif text:
        button.setToolButtonStyle(style.ToolButtonTextBesideIcon)
    return button


def raised_button(action: QAction) -> QToolButton:
    """Return a tool button that looks like a push button."""
    button = tool_button(action)
    button.setProperty("role", "button")
    return button


class _ArrowKeeper(QObject):
    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        asked = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride
        if asked and isinstance(event, QKeyEvent) and event.key() in _ARROWS:
            event.accept()
            return True
        return False


def keep_arrow_keys(*widgets: QWidget) -> None:
    """Send the arrow keys to each of these widgets while it has the focus, not to a command."""
    for widget in widgets:
        widget.installEventFilter(_ArrowKeeper(widget))
