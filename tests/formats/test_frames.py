"""However a frame was stored, it gives the pixels, time and sky solution of a clean file."""

import bz2
import gzip
import lzma
import os
import tracemalloc

import numpy as np
import psutil
import pytest
from astropy.io import fits
from astropy.nddata import CCDData, StdDevUncertainty
from astropy.wcs import WCS
from hypothesis import given, settings
from hypothesis import strategies as st
from xisf import XISF

import translient_gui as tg
from tests.fields import MIDDLE, SHAPE, SKY_SOLUTION, assert_the_three_changes, header, pair
from translient_gui.formats.images.frames import is_frame_file, list_frames, read_frame, read_info
from translient_gui.model.errors import InputError

NEW, REF = pair()


def plain(convert=lambda data: data, **cards):
    return lambda path, data: fits.writeto(path, convert(data), header(**cards))


def scaled(kind, **factors):
    def write(path, data):
        hdu = fits.PrimaryHDU(data.astype(float), header())
        hdu.scale(kind, **factors)
        hdu.writeto(path)

    return write


def tiled(codec, kind=np.uint16, **options):
    def write(path, data):
        hdu = fits.CompImageHDU(data.astype(kind), header(), compression_type=codec, **options)
        hdu.writeto(path)

    return write


def edited(edit, write=None):
    def write_and_edit(path, data):
        (write or plain())(path, data)
        path.write_bytes(edit(path.read_bytes()))

    return write_and_edit


def with_card(card):
    """Put a card of 80 bytes before END."""
    end = b"END".ljust(80)
    return edited(lambda raw: raw.replace(end + b" " * 80, card.ljust(80) + end, 1))


def in_extension(path, data):
    """The time is in the primary header, and a table and a thumbnail come first."""
    primary = fits.PrimaryHDU(header=fits.Header(header().cards[-2:]))
    table = fits.BinTableHDU.from_columns([fits.Column("a", "PJ()", array=[[1, 2], [3]])])
    thumbnail = fits.ImageHDU(data[::8, ::8], name="THUMBNAIL")
    image = fits.ImageHDU(data, header(DATE_OBS=None, EXPTIME=None), name="SCI")
    fits.HDUList([primary, table, thumbnail, image]).writeto(path)


def xisf(kind=np.uint16, channels=1, **options):
    def write(path, data):
        keywords = {key: [{"value": str(value), "comment": ""}] for key, value in header().items()}
        image = np.repeat(data.astype(kind)[..., None], channels, axis=2)
        XISF.write(str(path), image, image_metadata={"FITSKeywords": keywords}, **options)

    return write


def as_strings(path, data):
    fits.writeto(path, data, fits.Header({key: str(value) for key, value in header().items()}))


FORMS = {
    "unsigned.fits": plain(),
    "signed.FIT": plain(lambda data: data.astype(np.int16)),
    "int32.fts": plain(lambda data: data.astype(np.int32)),
    "uint32.fits": plain(lambda data: data.astype(np.uint32)),
    "int64.fits": plain(lambda data: data.astype(np.int64)),
    "float32.fits": plain(lambda data: data.astype(">f4")),
    "float64.Fits": plain(lambda data: data.astype(float)),
    "bscale.fits": scaled("int32", bscale=0.25, bzero=-1e6),
    "nuit d'été 星 [R].fits": plain(),
    "no suffix": plain(),
    "gzip.fits.gz": plain(),
    "gzip under a plain name.fits": edited(gzip.compress),
    "bzip2.fits": edited(bz2.compress),
    "xz.fits": edited(lzma.compress),
    "rice.fits.fz": tiled("RICE_1"),
    "rice, gzipped.fits.fz": edited(gzip.compress, tiled("RICE_1")),
    "rice, bzipped.fits.fz": edited(bz2.compress, tiled("RICE_1")),
    "rice, unpadded.fits.fz": edited(lambda raw: raw.rstrip(b"\0"), tiled("RICE_1")),
    "hcompress.fz": tiled("HCOMPRESS_1"),
    "plio.fz": tiled("PLIO_1", np.int32),
    "lossless floats.fz": tiled("GZIP_2", np.float32, quantize_level=0),
    "extension.fits": in_extension,
    "extension.fits.gz": in_extension,
    "third axis.fits": plain(lambda data: data[None]),
    "fourth axis.fits": plain(lambda data: data[None, None]),
    "first axis.fits": plain(lambda data: data[..., None]),
    "rgb.fits": plain(lambda data: np.stack([data - 7, data, data + 7])),
    "interleaved rgb.fits": plain(lambda data: np.dstack([data - 7, data, data + 7])),
    "top down.fits": plain(ROWORDER="TOP-DOWN"),
    "stale datasec.fits": plain(DATASEC="[33:2080,1:2048]", BIASSEC="[1:32,1:2048]"),
    "stale small datasec.fits": plain(DATASEC="[20:120,1:100]"),
    "quoted numbers.fits": as_strings,
    "no end.fits": edited(lambda raw: raw.replace(b"END".ljust(80), b" " * 80, 1)),
    "no simple.fits": edited(lambda raw: b" " * 80 + raw[80:]),
    "simple cut out.fits": edited(lambda raw: raw[80:]),
    "nul padding.fits": edited(lambda raw: raw[:2880].rstrip().ljust(2880, b"\0") + raw[2880:]),
    "unpadded.fits": edited(lambda raw: raw[: 2880 + REF.nbytes]),
    "junk at the end.fits": edited(lambda raw: raw + b"written by a camera" * 9),
    "open quote.fits": with_card(b"OBSERVER= 'O'Neil"),
    "latin-1.fits": with_card(b"OBJECT  = 'B\xe9telgeuse' / -10\xb0C"),
    "bad keyword.fits": with_card(b"ccd temp=-10,5\t/"),
    "nan card.fits": with_card(b"GAIN    =                  NaN"),
    "blank for floats.fits": edited(
        lambda raw: raw.replace(b"BLANX ", b"BLANK "), plain(lambda d: d.astype("f4"), BLANX=-1)
    ),
    "plain.xisf": xisf(),
    "colour.xisf": xisf(channels=3),
    "zlib.xisf": xisf(np.float32, codec="zlib", shuffle=True),
    "lz4.xisf": xisf(np.float64, codec="lz4hc", shuffle=True),
    "zstd.xisf": xisf(np.uint32, codec="zstd"),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, name):
    FORMS[name](path := tmp_path / name, REF)
    before = path.read_bytes()
    frame = read_frame(path)
    np.testing.assert_array_equal(frame.data, REF.astype(np.float32), strict=True)
    assert read_info(path).shape == SHAPE
    assert frame.info.time == pytest.approx(MIDDLE, abs=1e-8)
    corner = frame.info.wcs.pixel_to_world_values(3, 150)
    np.testing.assert_allclose(corner, WCS(SKY_SOLUTION).pixel_to_world_values(3, 150), atol=1e-9)
    assert path.read_bytes() == before
    assert str(path) not in [file.path for file in psutil.Process().open_files()]


def holed(data):
    data = data.astype(np.float32)
    data[:6], data[:, -9:], data[120:135, 20:40] = np.nan, np.nan, np.nan
    return data


def mosaic(data):
    colours = np.tile([[0.6, 1], [1, 0.8]], (SHAPE[0] // 2, SHAPE[1] // 2))
    return np.round(data * colours).astype(np.uint16)


def overscanned(data):
    strip = np.random.default_rng(0).normal(100, 2.5, (SHAPE[0], 24))
    return np.hstack([data, strip.astype(data.dtype)])


ALTERED = {
    "0 to 1": plain(lambda data: data / np.float32(65535)),
    "negative sky": plain(lambda data: data - 5000.0),
    "NaN border and hole": plain(holed),
    "quantised floats": tiled("RICE_1", np.float32),
    "Bayer": plain(mosaic, BAYERPAT="RGGB"),
    "overscan": plain(overscanned, TRIMSEC="[1:200,1:160]", BIASSEC="[201:224,1:160]"),
    "XISF": xisf(np.float32, codec="zlib"),
}


@pytest.mark.parametrize("form", ALTERED)
def test_altered_pixels_give_the_same_candidates(tmp_path, form):
    for name, data in (("new", NEW), ("ref", REF)):
        ALTERED[form](tmp_path / name, data)
    assert_the_three_changes(tg.compare(tmp_path / "new", tmp_path / "ref").rows)


def test_a_new_frame_stored_from_the_top_down_and_in_other_units(tmp_path):
    plain(lambda data: data[::-1] / 65535, ROWORDER="TOP-DOWN")(tmp_path / "new.fit", NEW)
    assert_the_three_changes(tg.compare(tmp_path / "new.fit", REF).rows)


@pytest.mark.parametrize("hdu", [fits.PrimaryHDU, fits.CompImageHDU])
@pytest.mark.parametrize(("kind", "fill"), [("i2", -32768), ("f4", -9999), ("f4", np.inf)])
def test_blanks_become_nan(tmp_path, hdu, kind, fill):
    data = REF.astype(kind)
    data[5:9, 7] = fill
    options = (
        {"compression_type": "GZIP_1", "quantize_level": 0} if hdu is fits.CompImageHDU else {}
    )
    hdu(data, header(BLANK=fill if kind == "i2" else None), **options).writeto(tmp_path / "a.fits")
    assert np.array_equal(np.isnan(read_frame(tmp_path / "a.fits").data), data == fill)


def test_the_asinh_scale_of_pan_starrs_is_undone_once(tmp_path):
    magnitudes = 2.5 / np.log(10) * np.arcsinh((REF - 290.0) / (2 * 12))
    for name, data in (("stack.fits", magnitudes), ("converted.fits", REF)):
        fits.writeto(tmp_path / name, data, header(BSOFTEN=12.0, BOFFSET=290.0))
        np.testing.assert_allclose(read_frame(tmp_path / name).data, REF, rtol=1e-5)


def test_unsigned_counts_written_without_bzero_do_not_turn_negative(tmp_path):
    bright = (REF * (60000 / REF.max())).astype(np.uint16)
    fits.writeto(tmp_path / "a.fits", bright.view(np.int16))
    assert np.array_equal(read_frame(tmp_path / "a.fits").data, bright)


@pytest.mark.parametrize("flip", [np.s_[:], np.s_[:, ::-1]])
def test_overscan_is_found_even_where_the_frame_was_mirrored_since(tmp_path, flip):
    plain(lambda data: overscanned(data)[flip], DATASEC="[1:200,1:160]")(tmp_path / "a.fits", REF)
    data = read_frame(tmp_path / "a.fits").data[flip]
    assert np.array_equal(data[:, :200], REF)
    assert np.isnan(data[:, 200:]).all()


@pytest.fixture
def chips(tmp_path):
    hdus = [fits.PrimaryHDU()]
    for version in (1, 2):
        flags = np.zeros(SHAPE, np.int16)
        flags[version, 3] = 4
        planes = {"SCI": REF + version, "ERR": np.full(SHAPE, version + 1.0), "DQ": flags}
        hdus += [fits.ImageHDU(data, name=name, ver=version) for name, data in planes.items()]
    fits.HDUList(hdus).writeto(tmp_path / "chips.fits")
    return tmp_path / "chips.fits"


@pytest.mark.parametrize(("which", "chip"), [("", 1), ("[4]", 2), ("[sci,2]", 2), ("[SCI]", 1)])
def test_each_chip_comes_with_its_own_planes(chips, which, chip):
    frame = read_frame(f"{chips}{which}")
    assert np.array_equal(frame.data, REF + chip)
    assert np.argwhere(frame.bad).tolist() == [[chip, 3]]
    assert (frame.variance == (chip + 1) ** 2).all()
    assert any("chips.fits[4]" in text for text in frame.info.notices) == (which == "")


def test_a_chip_that_is_not_there_is_answered_with_those_that_are(chips):
    with pytest.raises(InputError, match=r"chips.fits has no extension \[9\].*\[4\] SCI"):
        read_frame(f"{chips}[9]")


@pytest.mark.parametrize(
    ("name", "good", "spoilt", "variance"),
    [("VAR", 4.0, 4.0, 4), ("WHT", 0.25, 0, 4), ("MASK", 0, 8, None), ("MASK", 1, 0, None)],
)
def test_planes_beside_the_image(tmp_path, name, good, spoilt, variance):
    plane = np.full(SHAPE, good)
    plane[10, 20] = spoilt
    fits.HDUList([fits.PrimaryHDU(REF), fits.ImageHDU(plane, name=name)]).writeto(tmp_path / "a")
    frame = read_frame(tmp_path / "a")
    assert (None if frame.variance is None else frame.variance[0, 0]) == variance
    rejected = [] if frame.bad is None else np.argwhere(frame.bad).tolist()
    assert rejected == ([] if good == spoilt else [[10, 20]])


def test_a_masked_blemish_is_not_listed_and_a_bit_that_marks_the_stars_hides_nothing(tmp_path):
    blemished, flags = NEW.copy(), 32 * (np.median(NEW) + 60 < NEW).astype(np.int32)
    blemished[125:140, 20:35] += NEW[21:36, 95:110] - 300  # A copy of the transient.
    flags[125:140, 20:35] |= 1
    assert sum(row.listed for row in tg.compare(blemished, REF).rows) == 4
    hdus = fits.HDUList([fits.PrimaryHDU(blemished), fits.ImageHDU(flags, name="MASK")])
    hdus.writeto(tmp_path / "new.fits")
    assert_the_three_changes(tg.compare(tmp_path / "new.fits", REF).rows)


@pytest.mark.parametrize("hdu", [fits.PrimaryHDU, fits.CompImageHDU])
def test_the_planes_of_a_time_cube(tmp_path, hdu):
    cube = np.stack([REF, REF + 1, REF + 2])
    hdu(cube, header(CTYPE3="TIME", CDELT3=90.0)).writeto(tmp_path / "cube.fits")
    frames = [read_frame(name) for name in list_frames(tmp_path / "cube.fits")]
    assert np.array_equal([frame.data for frame in frames], cube)
    assert [(f.info.time - MIDDLE) * 86400 for f in frames] == pytest.approx([0, 90, 180], abs=0.01)
    with pytest.raises(InputError, match=r"choose one, as in cube.fits\[plane=1\]"):
        read_frame(tmp_path / "cube.fits")
    with pytest.raises(InputError, match="has no plane 4"):
        read_frame(f"{tmp_path}/cube.fits[plane=4]")


def test_frames_in_memory():
    hdu, mask = fits.PrimaryHDU(REF, header()), REF > 3000
    for source in (REF, REF.tolist(), np.asfortranarray(REF), hdu, fits.HDUList([hdu])):
        assert np.array_equal(read_frame(source).data, REF)
    assert read_frame(hdu).info.time == pytest.approx(MIDDLE, abs=1e-8)
    error = StdDevUncertainty(np.full(SHAPE, 3.0))
    frame = read_frame(CCDData(REF, error, mask, unit="adu", wcs=WCS(SKY_SOLUTION)))
    assert np.array_equal(np.isnan(frame.data), mask)
    assert (frame.variance == 9).all()
    assert frame.info.wcs.wcs.crval.tolist() == [150.25, -2.5]


def text(content):
    return lambda path, data: path.write_bytes(content)


def resized(raw):
    for axis in (b"200", b"160"):
        raw = raw.replace(axis.rjust(20), b"30000".rjust(20))
    return raw


UNUSABLE = [
    (lambda path, data: None, "does not exist"),
    (lambda path, data: path.mkdir(), "is a folder"),
    (text(b""), "is empty"),
    (text(b"<html>Not found</html>" * 400), "is not a FITS or XISF image"),
    (text(b"\x89PNG\r\n\x1a\n" + bytes(99)), "is a damaged or truncated PNG"),
    (text(b"version https://git-lfs"), "is a Git LFS pointer"),
    (lambda path, data: fits.BinTableHDU().writeto(path), "holds no two-dimensional image"),
    (plain(lambda data: data[0]), "holds no two-dimensional image"),
    (edited(lambda raw: raw[:1000]), "is truncated"),
    (edited(lambda raw: raw[:30000]), "is truncated"),
    (edited(lambda raw: gzip.compress(raw)[:9000]), "is truncated"),
    (edited(lambda raw: gzip.compress(raw[:30000])), "is truncated"),
    (edited(lambda raw: gzip.compress(raw)[:9000] + bytes(4) + gzip.compress(raw)[9004:]), "dam"),
    (edited(lambda raw: raw[:12000], tiled("RICE_1")), "is truncated"),
    (edited(lambda raw: raw[:30000], xisf()), "is truncated"),
    (edited(lambda raw: raw[:-500] + bytes(500), xisf(codec="zlib")), "damaged"),
    (edited(lambda raw: raw.replace(b" 16 /", b" 12 /", 1)), "BITPIX"),
    (edited(resized), "30,000×30,000 pixels, more than the size limit of 500 megapixels"),
    (edited(lambda raw: gzip.compress(resized(raw))), "size limit"),
    (edited(resized, tiled("RICE_1")), "size limit"),
    (edited(lambda raw: raw.replace(b'"200:160:1" ', b'"3e4:3e4:1" '), xisf()), "damaged"),
    (plain(np.ones_like), "is blank or constant"),
    (plain(lambda data: data * np.nan), "is blank or constant"),
    (plain(lambda data: data[:8]), "each side needs at least 16"),
]


@pytest.mark.parametrize(("write", "cause"), UNUSABLE)
def test_unusable_input_gets_one_sentence_with_the_file_and_the_cause(tmp_path, write, cause):
    write(tmp_path / "bad.fits", REF)
    with pytest.raises(InputError, match=rf"^\S*bad.fits .*{cause}.*\.$"):
        tg.compare(tmp_path / "bad.fits", REF)


def test_the_size_limit_is_checked_before_anything_is_allocated(tmp_path):
    edited(resized)(tmp_path / "huge.fits", REF)
    os.truncate(tmp_path / "huge.fits", 2880 + 2 * 30000**2)
    tracemalloc.start()
    with pytest.raises(InputError, match="size limit"):
        read_frame(tmp_path / "huge.fits")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e7


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    names = ("unsigned.fits", "rice.fits.fz", "extension.fits", "zlib.xisf")
    for name in names:
        FORMS[name](folder / name, REF[:40, :40])
    return [folder / name for name in names]


@settings(max_examples=200)
@given(st.integers(0, 3), st.randoms(use_true_random=False))
def test_a_damaged_header_is_read_or_refused_but_never_a_crash(originals, which, random):
    raw = bytearray(originals[which].read_bytes())
    digits = [at for at, byte in enumerate(raw[:6000]) if byte in b"0123456789"]
    for at in random.sample(digits, 2):
        damage = random.choice([b"0", b"-1", b"999999999999", b"1E99", b"'", b"\xff", b" "])
        raw[at + 1 - len(damage) : at + 1] = damage
    (path := originals[0].with_name("damaged")).write_bytes(raw)
    try:
        assert read_frame(path).data.ndim == 2
    except InputError as error:
        assert str(error).startswith("damaged ")


def test_which_names_are_frames():
    assert all(map(is_frame_file, ["a.FITS", "a.fit.gz", "a.fits.fz", "a.fts.xz", "a.xisf"]))
    assert not any(map(is_frame_file, ["._a.fits", "a.csv", "a.tar.gz"]))


@pytest.mark.parametrize(
    "pattern", ["solved*", "unsolved*", "Light*", "NGC3372*", "NICMOS*", "tpv*", "xisf*"]
)
@pytest.mark.filterwarnings("ignore")
def test_real_files_read_as_other_libraries_read_them(data, pattern):
    (path,) = (data / "formats").glob(pattern)
    expected = XISF.read(path)[..., 0] if path.suffix == ".xisf" else fits.getdata(path)
    pixels = read_frame(path).data
    kept = np.isfinite(pixels)
    expected = expected.reshape(-1, *pixels.shape).mean(axis=0)
    np.testing.assert_allclose(pixels[kept], expected[kept], rtol=1e-6)
    assert kept.mean() > 0.9
