from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits

from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.pipelines.sequence.listing import list_shots


def write(folder, name, **cards):
    header = fits.Header({key.replace("_", "-"): value for key, value in cards.items()})
    fits.writeto(folder / name, np.zeros((20, 20), np.float32), header)


def names(listing):
    return [shot.name for shot in listing.shots]


def test_order_is_by_the_middle_of_the_exposure(tmp_path):
    write(tmp_path, "a.fits", DATE_OBS="2025-01-01T00:00:00", EXPTIME=3600)
    write(tmp_path, "b.fits", DATE_OBS="2025-01-01T00:14:30", EXPTIME=60)
    listing = list_shots(tmp_path)
    assert (names(listing), listing.timed, listing.notices) == (["b.fits", "a.fits"], True, ())
    assert listing.shots[1].clock == pytest.approx(0.25)


@pytest.mark.parametrize("cards", [{}, {"DATE_OBS": "2025-01-01T00:00:00"}])
def test_without_distinct_times_numbers_in_names_count(tmp_path, cards):
    for number in (10, 9, 100):
        write(tmp_path, f"f{number}.fits", **cards)
    listing = list_shots(tmp_path)
    assert (names(listing), listing.timed) == (["f9.fits", "f10.fits", "f100.fits"], False)
    assert "names" in listing.notices[0]


def test_one_frame_without_a_time_goes_between_its_neighbours():
    frame = Frame(np.zeros((20, 20), np.float32), FrameInfo(name="f", shape=(20, 20)))
    times = [5.0, None, 6.0, 7.0]
    listing = list_shots([replace(frame, info=replace(frame.info, time=t)) for t in times])
    assert [shot.clock for shot in listing.shots] == [0, 12, 24, 48]


def test_other_files_are_left_out_and_broken_frames_marked(tmp_path):
    write(tmp_path, "light.fits", IMAGETYP="Light Frame")
    write(tmp_path, "d.fits", IMAGETYP="Dark Frame")
    (tmp_path / "log.txt").write_text("clear night")
    (tmp_path / "._light.fits").write_text("macOS")
    (tmp_path / "broken.fits").write_text("not an image")
    listing = list_shots([tmp_path, tmp_path / "light.fits"])
    assert names(listing) == ["light.fits", "broken.fits"]
    assert "broken.fits" in listing.shots[1].skipped
    assert listing.notices == (
        "Left out as calibration frames: d.fits.",
        "Left out as not frames: log.txt.",
    )


def test_a_time_cube_gives_a_frame_a_plane(tmp_path):
    fits.writeto(tmp_path / "cube.fits", np.zeros((11, 20, 20), np.float32))
    assert names(list_shots(tmp_path)) == [f"cube.fits[plane={n}]" for n in range(1, 12)]
