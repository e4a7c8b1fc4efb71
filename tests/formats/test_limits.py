"""What is too large is refused from its header, and a long run without stars is given up."""

import bz2
import gzip
import os

import numpy as np
import pytest
from astropy.io import fits

import translient_gui as tg
from tests.fields import pair
from translient_gui.formats.images.frames import list_frames, read_frame
from translient_gui.formats.tables import spreadsheet
from translient_gui.formats.tables.catalogue import read_catalogue
from translient_gui.model.errors import InputError
from translient_gui.pipelines.sequence import intake


def header(*axes, first=("SIMPLE", True)):
    sizes = [(f"NAXIS{n}", length) for n, length in enumerate(axes, 1)]
    return fits.Header([first, ("BITPIX", 8), ("NAXIS", len(axes)), *sizes]).tostring().encode()


@pytest.mark.parametrize(
    ("content", "size", "cause"),
    [
        (header(64, 64, 900_000), 14400, "is truncated"),
        (gzip.compress(header(64, 64, 900) + bytes(9000)), None, "is truncated"),
        (header(16, 16, 20_001), 2880 + 256 * 20_001, "20,001 planes, more than the limit"),
        (bz2.compress(header(2000, 2000, 1000)), None, "would unpack to 4.0 GB"),
    ],
    ids=["short", "short and packed", "long", "packed"],
)
def test_a_cube_is_checked_before_its_planes_are_listed(tmp_path, content, size, cause):
    (path := tmp_path / "cube.fits").write_bytes(content)
    os.truncate(path, size or len(content))
    with pytest.raises(InputError, match=cause):
        list_frames(path)


def test_a_vast_extension_behind_a_frame_is_not_unpacked(tmp_path):
    fits.writeto(path := tmp_path / "a.fits", pair()[0])
    tail = header(20_000, 2_000_000, first=("XTENSION", "IMAGE"))
    path.write_bytes(bz2.compress(path.read_bytes() + tail))
    frame = read_frame(path)
    assert np.array_equal(frame.data, pair()[0])
    assert "would unpack to 40.0 GB" in frame.info.notices[0]


def test_a_catalogue_s_rows_and_unpacked_bytes_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MOST_ROWS", 100)
    monkeypatch.setattr(spreadsheet, "MOST_BYTES", 10**6)
    (tmp_path / "a.csv").write_bytes(b"ra,dec\r" + b"1,2\r" * 2000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(2 * 10**6)))
    fits.BinTableHDU(np.zeros(101, [("ra", "f8"), ("dec", "f8")])).writeto(tmp_path / "a.fits")
    for name, cause in (("a.csv", "more rows"), ("a.fits", "more rows"), ("a.gz", "1 MB")):
        with pytest.raises(InputError, match=cause):
            read_catalogue(tmp_path / name)


def test_a_run_without_stars_is_given_up_but_not_a_night_that_clears(monkeypatch):
    monkeypatch.setattr(intake, "PATIENCE", 3)
    monkeypatch.setattr(intake, "PROBES", 2)
    cloud = list(np.random.default_rng(0).poisson(300, (7, *pair()[0].shape)).astype("f4"))
    with pytest.raises(InputError, match="no stars in its first 3 frames, nor in 2 spread"):
        tg.sequence(cloud)
    night = tg.sequence([*cloud, pair()[1], pair(1)[1]], max_rate=0)
    assert [shot.name for shot in night.frames] == ["frame 8", "frame 9"]


def test_a_file_of_chips_says_why_it_is_no_sequence(tmp_path):
    fits.HDUList([fits.PrimaryHDU(), *map(fits.ImageHDU, pair())]).writeto(tmp_path / "a.fits")
    with pytest.raises(InputError, match=r"holds 2 images.*time of its own"):
        tg.sequence(tmp_path / "a.fits")
