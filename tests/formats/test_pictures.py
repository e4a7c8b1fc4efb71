"""TIFF, PNG, JPEG, raw files, SER and runs of extensions give back the counts that were written."""

import struct
import sys
from datetime import datetime, timedelta

import cv2
import numpy as np
import pytest
import tifffile
from astropy.io import fits
from astropy.time import Time
from PIL import Image
from PIL.PngImagePlugin import PngInfo

import translient_gui as tg
from tests.fields import assert_the_three_changes, pair
from translient_gui.formats.images.frames import is_frame_file, list_frames, list_infos, read_frame
from translient_gui.model.errors import InputError

NEW, REF = (frame.astype(np.uint16) for frame in pair())
RGB = np.dstack([REF - 7, REF, REF + 7])
START = datetime(2025, 3, 1, 22)


def mjd(seconds):
    return pytest.approx(Time(START + timedelta(seconds=seconds)).mjd, abs=1e-8, rel=0)


def codes(frame):
    return [getattr(notice, "code", "") for notice in frame.info.notices]


def tiff(data, **options):
    return lambda path: tifffile.imwrite(path, data, **options)


def opencv(data):
    return lambda path: path.write_bytes(cv2.imencode(path.suffix, data)[1].tobytes())


def with_preview(path):
    tifffile.imwrite(path, REF)
    tifffile.imwrite(path, REF[::8, ::8], append=True, subfiletype=1)


LINEAR = {
    "lzw.tif": opencv(REF),
    "colour.tif": opencv(RGB),
    "big-endian.tif": tiff(REF, byteorder=">", bigtiff=True),
    "float tiles.tiff": tiff(REF.astype("f4"), compression="zlib", tile=(32, 32), predictor=True),
    "planar.tif": tiff(np.moveaxis(RGB, -1, 0), photometric="rgb", planarconfig="separate"),
    "inverted.tif": tiff(65535 - REF, photometric="miniswhite"),
    "preview.tif": with_preview,
    "grey.png": opencv(REF),
    "colour and alpha.png": opencv(np.dstack([RGB, np.full_like(REF, 65535)])),
}


@pytest.mark.parametrize("name", LINEAR)
def test_all_sixteen_bits_come_back(tmp_path, name):
    LINEAR[name](path := tmp_path / name)
    frame = read_frame(path)
    assert np.array_equal(frame.data, REF)
    assert "not_linear" not in codes(frame)
    assert is_frame_file(path) and list_frames(path) == [str(path)]


@pytest.mark.parametrize("name", ["lzw.tif", "big-endian.tif", "grey.png"])
def test_a_truncated_picture_is_refused(tmp_path, name):
    LINEAR[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="truncated"):
        read_frame(path)


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif"])
def test_eight_bits_are_said_not_to_be_linear(tmp_path, name):
    shown = (255 * (REF / REF.max()) ** 0.45).astype(np.uint8)
    Image.fromarray(shown).save(tmp_path / name, quality=98 if name == "a.jpg" else None)
    frame = read_frame(tmp_path / name)
    assert np.abs(frame.data - shown).max() <= 5
    assert "not_linear" in codes(frame)


@pytest.mark.parametrize(("zone", "hours"), [("+02:00", -2), (None, 0)])
def test_exif_gives_the_time_which_is_local_without_an_offset(tmp_path, zone, hours):
    exif = Image.Exif()
    tags = {0x9003: "2025:03:01 22:00:00", 0x9291: "25", 0x829A: 30.0}
    exif[0x8769] = tags | ({0x9011: zone} if zone else {})
    Image.fromarray(REF).save(tmp_path / "a.png", exif=exif)
    info = read_frame(tmp_path / "a.png").info
    assert (info.time, info.exposure) == (mjd(3600 * hours + 15.25), 30)
    assert [notice.code for notice in info.notices] == ["local_time"] * (zone is None)


def test_embedded_fits_cards_give_all_but_the_sky_solution(tmp_path):
    cards = fits.Header({"DATE-OBS": START.isoformat(), "EXPTIME": 60, "FILTER": "V", "CRVAL1": 1})
    tifffile.imwrite(tmp_path / "a.tif", REF, description=cards.tostring("\n"), metadata=None)
    texts = PngInfo()
    for key, value in cards.items():
        texts.add_text(key, str(value))
    Image.fromarray(REF).save(tmp_path / "a.png", pnginfo=texts)
    for name in ("a.tif", "a.png"):
        frame = read_frame(tmp_path / name)
        assert (frame.info.time, frame.info.band, frame.info.wcs) == (mjd(30), "V", None)
        assert codes(frame) == ["solution_not_used"]


def test_each_page_is_a_frame_and_none_borrows_the_first_one_s_time(tmp_path):
    for n, text in enumerate(("DATE-OBS= '2025-03-01T22:00:00'", "", "")):
        tifffile.imwrite(tmp_path / "a.tif", REF + n, append=True, description=text, metadata=None)
    infos = list_infos(tmp_path / "a.tif")
    assert [info.time for info in infos.values()] == [mjd(0), None, None]
    assert all(np.array_equal(read_frame(name).data, REF + n) for n, name in enumerate(infos))


def write_dng(path, counts, pattern=((0, 1), (1, 2))):
    pattern = np.array(pattern, np.uint8)
    tags = [
        (50706, "B", 4, (1, 4, 0, 0)),  # DNGVersion
        (50708, "s", 0, "Test camera"),
        (33421, "H", 2, pattern.shape),
        (33422, "B", pattern.size, pattern.tobytes()),
        (50717, "H", 1, 65535),  # WhiteLevel
        (274, "H", 1, 6),  # The camera was held upright.
        (33434, "2I", 1, (30, 1)),
        (36867, "s", 0, "2025:03:01 22:00:00"),
        (36881, "s", 0, "+00:00"),
    ]
    tifffile.imwrite(path, counts, photometric="cfa", extratags=tags, metadata=None)


@pytest.mark.parametrize("name", ["a.dng", "renommé.tif"])
def test_a_raw_file_gives_the_sensor_s_counts(tmp_path, name):
    pytest.importorskip("rawpy")
    write_dng(tmp_path / name, REF)
    frame = read_frame(tmp_path / name)
    assert np.array_equal(frame.data, REF)
    assert (frame.info.bayer, frame.info.time, frame.info.saturation) == (True, mjd(15), 65535)


def test_an_x_trans_mosaic_is_undone_and_keeps_its_light(tmp_path):
    pytest.importorskip("rawpy")
    rows = ("110112", "112110", "201021", "112110", "110112", "021201")
    pattern = np.array([list(map(int, row)) for row in rows])
    y, x = np.indices((120, 180))
    light = 1000 + 5000 * np.exp(-((x - 90) ** 2 + (y - 50) ** 2) / 50)
    write_dng(tmp_path / "a.dng", (light * (1 + pattern[y % 6, x % 6])).astype("u2"), pattern)
    data = read_frame(tmp_path / "a.dng").data
    assert data[10:20, 10:20] == pytest.approx(2000, rel=0.005)
    assert (data - 2000)[20:80, 60:120].sum() == pytest.approx(2 * 5000 * 50 * np.pi, rel=0.02)


def test_without_rawpy_the_sentence_says_how_to_get_it(tmp_path, monkeypatch):
    write_dng(tmp_path / "a.dng", REF)
    monkeypatch.setitem(sys.modules, "rawpy", None)
    with pytest.raises(InputError, match=r"a\.dng is a camera's raw file.*pip install rawpy"):
        read_frame(tmp_path / "a.dng")


def ser(frames, order="<", flag=0, colour=0):
    height, width = frames[0].shape[:2]
    head = b"LUCAM-RECORDER" + struct.pack("<7i", 0, colour, flag, width, height, 16, len(frames))
    ticks = (START - datetime(1, 1, 1)) // timedelta(seconds=1) * 10**7
    stamps = ticks + np.arange(len(frames), dtype="<i8") ** 2 * 25_000_000
    return head.ljust(178, b"\0") + np.array(frames, order + "u2").tobytes() + stamps.tobytes()


@pytest.mark.parametrize("flag", [0, 1])
@pytest.mark.parametrize(("order", "image", "colour"), [("<", REF, 0), (">", RGB, 100)])
def test_a_video_s_frames_and_times_whatever_its_flag_says(tmp_path, flag, order, image, colour):
    (path := tmp_path / "a.ser").write_bytes(
        ser([image + n for n in range(3)], order, flag, colour)
    )
    infos = list_infos(path)
    assert [info.time for info in infos.values()] == [mjd(0), mjd(2.5), mjd(10)]
    assert all(np.array_equal(read_frame(name).data, REF + n) for n, name in enumerate(infos))


def test_a_video_that_was_cut_short_keeps_its_whole_frames(tmp_path):
    (path := tmp_path / "a.ser").write_bytes(ser([REF] * 3)[:-1000])
    _, last = map(read_frame, list_frames(path))
    assert (last.info.time, codes(last)) == (None, ["video_cut_short"])


def test_a_tiff_against_a_frame_of_a_video(tmp_path):
    tifffile.imwrite(tmp_path / "new.tif", NEW)
    (tmp_path / "a.ser").write_bytes(ser([NEW, REF]))
    assert_the_three_changes(
        tg.compare(tmp_path / "new.tif", f"{tmp_path}/a.ser[plane=2]").candidates
    )


@pytest.mark.parametrize(
    ("step", "chip", "frames"), [(70, False, 3), (0, False, 1), (0.5, False, 1), (70, True, 1)]
)
def test_exposures_in_extensions_are_told_from_chips(tmp_path, step, chip, frames):
    hdus = [fits.PrimaryHDU(header=fits.Header({"EXPTIME": 60}))]
    for n in range(3):
        cards = {"DATE-OBS": (START + timedelta(seconds=n * step)).isoformat(), "CCDNUM": n * chip}
        hdus.append(fits.ImageHDU(REF + n, fits.Header(cards), name="SCI"))
        hdus.append(fits.ImageHDU(np.ones(REF.shape, "f4"), name="ERR"))
    fits.HDUList(hdus).writeto(tmp_path / "a.fits")
    infos = list_infos(tmp_path / "a.fits")
    assert [info.time for info in infos.values()] == [mjd(30 + n * step) for n in range(frames)]
    assert all(np.array_equal(read_frame(name).data, REF + n) for n, name in enumerate(infos))


@pytest.mark.parametrize(
    ("frames", "others"),
    [
        ("a.fit b.fit", "a.jpg a_thn.jpg b.jpg plot.png stack.tif"),
        ("a.CR2 b.CR2", "a.JPG b.JPG"),
        ("a.tif b.tif c.tif dark1.fits dark2.fits", "a.jpg"),
        ("a.png b.png c.png dark.fits", ""),
        ("a.jpg b.jpg", "._a.fits"),
    ],
)
def test_previews_among_frames_are_not_frames(tmp_path, frames, others):
    for name in f"{frames} {others}".split():
        (tmp_path / name).touch()
    assert sorted(p.name for p in tmp_path.iterdir() if is_frame_file(p)) == frames.split()
