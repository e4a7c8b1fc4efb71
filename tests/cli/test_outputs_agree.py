"""A folder of tables is of one run, whatever happens to the disk or to the night."""

import os
from dataclasses import replace
from pathlib import Path

from tests.pipelines.sequence.night import MOVER, Night
from translient_gui.formats.atomic import replaced_together
from translient_gui.formats.tables import writing
from translient_gui.pipelines.sequence.watch import latest_target
from translient_gui.simulate.samples import write_frame


def test_a_full_disk_leaves_all_the_tables_of_the_run_before(translient, monkeypatch):
    def fill_the_disk(columns, path, name):
        if name == "measurements":
            raise OSError(28, "No space left on device")
        write(columns, path, name)

    for hour in range(4):
        write_frame(Night([MOVER], size=100, stars=25).expose(hour), Path(f"{hour}.fits"))
    search, write = (
        ("sequence", "--max-rate", 0, "-o", "out", "0.fits", "1.fits"),
        writing.write_columns,
    )
    assert translient(*search, "2.fits").status == 0
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(writing, "write_columns", fill_the_disk)
    assert "no space left" in translient(*search, "2.fits", "3.fits").err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_no_old_file_is_left_once_the_first_new_one_is_in_place(tmp_path, monkeypatch):
    def move(source, target):
        seen.append([path.read_text() for path in paths if path.exists()])
        replace_file(source, target)

    paths, seen, replace_file = [tmp_path / "a.csv", tmp_path / "b.csv"], [], os.replace
    for path in paths:
        path.write_text("old")
    monkeypatch.setattr(os, "replace", move)
    with replaced_together(paths) as temporaries:
        for path in temporaries:
            path.write_text("new")
    assert seen == [[], ["new"]]


def test_a_watch_goes_on_to_the_next_target(tmp_path):
    files = [tmp_path / f"{hour}.fits" for hour in range(6)]
    for hour, path in enumerate(files):
        frame = Night(seed=hour // 3, size=100, stars=25).expose(hour)
        write_frame(replace(frame, info=replace(frame.info, target="AB"[hour // 3])), path)
    assert latest_target(files[:3]) == ("", files[:3])
    assert latest_target(files) == ("B", files[3:])


def test_a_batch_notices_new_pixels_under_the_old_size_and_date(translient):
    def tables_of_a_batch():
        assert translient("batch", "pairs.csv", "-o", "out", "--jobs", 1).status == 0
        return {path: path.read_bytes() for path in Path("out").glob("*.csv")}

    night, new = Night([MOVER], size=100, stars=25), Path("new.fits")
    write_frame(night.expose(0), Path("ref.fits"))
    write_frame(night.expose(1), new)
    Path("pairs.csv").write_text("new,ref\nnew.fits,ref.fits\n")
    before, status = tables_of_a_batch(), new.stat()
    write_frame(night.expose(3), new)
    os.utime(new, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert new.stat().st_size == status.st_size and tables_of_a_batch() != before
