"""Inputs that once crashed a parser, most of them found by `benchmarks/fuzz.py`."""

import gzip
import struct

import numpy as np
import pytest
from astropy.io import fits

from translient_gui.formats.images.frames import list_infos, read_frame
from translient_gui.model.errors import InputError


@pytest.mark.parametrize("step", [999_999_999_999, -999_999_999_999, 1e99, 1e308])
def test_a_step_between_planes_that_leaves_the_calendar_gives_no_time(tmp_path, step):
    cards = {"DATE-OBS": "2025-03-01T22:00:00", "TIMESYS": "TT", "CDELT3": step, "CUNIT3": "min"}
    fits.writeto(tmp_path / "a.fits", np.ones((2, 6, 6), "i2"), fits.Header(cards))
    assert list(list_infos(tmp_path / "a.fits").values())[1].time is None


def test_sizes_of_hundreds_of_digits_are_damage(tmp_path):
    cards = {"SIMPLE": True, "BITPIX": 16, "NAXIS": 2, "NAXIS1": 1e308, "NAXIS2": 1e308}
    image = f'<Image geometry="{"9" * 5000}:6:1"/>'
    text = f'<xisf xmlns="http://www.pixinsight.com/xisf">{image}</xisf>'.encode()
    for content in (
        gzip.compress(fits.Header(cards).tostring().encode()),
        b"XISF0100" + struct.pack("<2I", len(text), 0) + text,
    ):
        (tmp_path / "a").write_bytes(content)
        with pytest.raises(InputError, match="has a damaged"):
            read_frame(tmp_path / "a")


def test_an_xisf_file_needs_no_metadata_and_no_comments(tmp_path):
    text = (
        b'<xisf xmlns="http://www.pixinsight.com/xisf"><Image geometry="16:16:1" '
        b'sampleFormat="UInt8" location="attachment:512:256">'
        b'<FITSKeyword name="EXPTIME" value="30"/></Image></xisf>'
    )
    start = b"XISF0100" + struct.pack("<2I", len(text), 0) + text
    (tmp_path / "a.xisf").write_bytes(start.ljust(512, b"\0") + bytes(range(256)))
    frame = read_frame(tmp_path / "a.xisf")
    assert frame.data[2, 3] == 35 and frame.info.exposure == 30
