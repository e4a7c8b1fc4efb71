import pytest

from tests.ui.driving import choose, click, press
from translient_gui import sequence
from translient_gui.pipelines.sequence import watch
from translient_gui.ui.cache_dialog import CacheDialog


def test_a_night_grows_under_the_users_hands(
    seat, window, folder, tmp_path, qtbot, settle, monkeypatch
):
    monkeypatch.setattr(watch, "POLL_SECONDS", 0.02)
    warnings = []
    window.host.warned.connect(warnings.append)

    def write(number, length=None):
        name = f"{number}.fits"
        (tmp_path / name).write_bytes((folder / name).read_bytes()[:length])

    def await_frames(count):
        qtbot.waitUntil(lambda: f"{count} frames" in view.view.subject, timeout=60_000)
        qtbot.waitUntil(lambda: not view.workspace.busy, timeout=60_000)
        settle(window.host)

    write(1)
    window.watch(tmp_path)
    view = seat
    qtbot.waitUntil(lambda: "waiting for frames" in view.view.subject, timeout=60_000)
    settle(window.host)
    assert view.result is None
    for number in (2, 3, 4):
        write(number)
    write(5, 9000)
    await_frames(4)
    assert not view.result.skipped
    view.select(next(row for row in view.result.rows if row.moves))
    press("M")
    view.workspace.marking.click(30, 105)
    settle(window.host)
    write(5)
    await_frames(5)
    assert view.selected.requested
    assert (view.selected.x, view.selected.y) == pytest.approx((30, 105), abs=0.3)
    assert len(view.selected.measurements) == 5
    assert [view.label_of(row) for row in view.result.rows if row.moves] == ["mover"]
    choose(window, "Frames", "Watch Folder")
    assert not view.view.watcher.isActive()
    assert "watching" not in view.view.subject
    assert not warnings


def test_the_cache_is_shown_and_cleared(window, folder, tmp_path, settle, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_CACHE", str(tmp_path))
    sequence(sorted(folder.iterdir())[:3])
    size = sum(file.stat().st_size for file in tmp_path.rglob("*.kept"))
    assert size > 1e5
    choose(window, "File", "Cache")
    settle(window.host)
    dialog = window.findChild(CacheDialog)
    assert dialog.text.text().startswith(f"{size / 1e6:.1f} MB")
    click(dialog.clear)
    settle(window.host)
    assert not list(tmp_path.rglob("*.kept"))
    dialog.reject()
