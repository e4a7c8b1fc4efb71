"""Real clicks and keys, as the window's tests give them."""

from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier


def press(*keys):
    """Each goes to whichever widget has the focus by then."""
    for key in keys:
        QTest.keySequence(_focused(), QKeySequence(key))
        QApplication.processEvents()


def write(text):
    QTest.keyClicks(_focused(), text)


def _focused():
    return QApplication.focusWidget() or QApplication.activeWindow()


def click(widget):
    QTest.mouseClick(widget, LEFT)


def type_into(box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    QApplication.processEvents()


def click_sky(view, x, y):
    QTest.mouseClick(view.viewport(), LEFT, pos=view.to_widget(x, y).toPoint())


def drag(view, start, end, button=LEFT):
    QTest.mousePress(view.viewport(), button, pos=start)
    QTest.mouseMove(view.viewport(), (start + end) / 2)
    QTest.mouseMove(view.viewport(), end)
    QTest.mouseRelease(view.viewport(), button, pos=end)


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    middle, copy = window.rect().center(), Qt.DropAction.CopyAction
    QApplication.sendEvent(window, QDragEnterEvent(middle, copy, data, LEFT, PLAIN))
    QApplication.sendEvent(window, QDropEvent(QPointF(middle), copy, data, LEFT, PLAIN))


def choose(window, *titles):
    """Click through the menus, such as ``choose(window, "File", "Quit")``."""
    QApplication.processEvents()
    menu = window.menuBar()
    for title in titles:
        action = next(a for a in menu.actions() if a.text().replace("&", "").startswith(title))
        entry = menu.actionGeometry(action)
        # A menu that has just opened ignores a click until the mouse has travelled in it.
        for step in range(-8, 1):
            QTest.mouseMove(menu, entry.center() + QPoint(step, 0))
        QTest.mouseClick(menu, LEFT, pos=entry.center())
        menu = action.menu()
    window.activateWindow()
    QApplication.processEvents()
