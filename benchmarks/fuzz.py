"""Coverage-guided fuzzing of the parsers that are our own. It needs `pip install atheris`.

    python -m benchmarks.fuzz fits|xisf|ser|time|table [SECONDS]

A parser may refuse its input, but may raise nothing else. Each new kind of failure is printed and
its input saved in the current folder, from where it belongs in tests/formats/test_damage.py.
"""

import io
import struct
import sys
import tempfile
import traceback
import warnings
import zlib
from pathlib import Path

import atheris
import numpy as np
from astropy.io import fits

with atheris.instrument_imports(include=["translient_gui"]):
    import translient_gui.formats.images.pictures.ser
    import translient_gui.formats.images.xisf  # noqa: F401
    from translient_gui.formats.headers.header import Header
    from translient_gui.formats.headers.times import iso_time, timing
    from translient_gui.formats.images.frames import list_infos, read_frame
    from translient_gui.formats.tables.catalogue import read_catalogue
    from translient_gui.model.errors import InputError

PIXELS = np.arange(2 * 6 * 6, dtype="<i2").reshape(2, 6, 6)
CARDS = {
    **{"DATE-OBS": "2025-03-01T22:00:00.5+01:00", "TIME-OBS": "22:00:00", "EXPTIME": 60},
    **{"DATE-END": "01/03/25 23:00", "MJD-OBS": 60735.9, "TIMESYS": "TT", "CDELT3": 2},
    **{"CUNIT3": "s", "DATASEC": "[2:5,1:6]", "BSOFTEN": 2, "BOFFSET": 1, "GAIN": 2},
}
TOKENS = (
    *("1E308", "1E99", "-1", "0", "999999999999", "nan", "inf", "1e-320", "²", "٣", "'", '"', "#"),
    *("NAXIS3", "BZERO", "BSCALE", "BLANK", "PCOUNT", "ZIMAGE", "DATE-AVG", "JD", "UTC", "KCT"),
    *("equinox", "X_IMAGE", "deg", "h:m:s", "B1950", "\t", ";", "---", "lz4", "zstd", "+sh"),
)


def fits_seeds():
    for first in (PIXELS, PIXELS[0]):
        file = io.BytesIO()
        image = fits.PrimaryHDU(first, fits.Header(CARDS))
        fits.HDUList([image, fits.ImageHDU(first % 2, name="DQ")]).writeto(file)
        yield file.getvalue()


def xisf_seeds():
    for data, more in ((PIXELS.tobytes(), ""), (zlib.compress(PIXELS), "zlib+sh:144:2")):
        packing = f'compression="{more}" subblocks="{len(data)},144"' * bool(more)
        text = (
            f'<xisf><Image geometry="6:6:2" sampleFormat="UInt16" {packing} pixelStorage="Normal" '
            f'location="attachment:400:{len(data)}"><FITSKeyword name="EXPTIME" value="3"/>'
            '<Property id="Observation:Time:Start" value="2025-03-01T22:00:00Z"/></Image></xisf>'
        )
        yield (b"XISF0100" + struct.pack("<2I", 384, 0) + text.encode()).ljust(400) + data


def ser_seeds():
    head = b"LUCAM-RECORDER" + struct.pack("<7i", 0, 8, 0, 6, 6, 16, 2)
    yield head.ljust(178, b"\0") + PIXELS.tobytes() + struct.pack("<2q", *[638 * 10**15] * 2)


def time_seeds():
    cards = [f"{key}= '{value}' / start [s]" for key, value in CARDS.items()]
    for first in range(6):
        yield "\n".join(cards[first:8]).encode()


def table_seeds():
    yield b"name,ra,dec,equinox\na,12:31:00,-0 15 0,B1950\nb,1d52m30s,12.5,\n"
    yield b'x;y\n"1.234,5";20\nTotal;1;2\n'
    yield b"Name Coords\na '12 31 00 +12 30 00'\n"
    yield b"#a\n_RAJ2000\t_DEJ2000\ndeg\tdeg\n---\t---\n1.5\t+2\n\n#b\nra|dec\nh|deg\n-|-\n1|2\n"
    yield b"#   1 X_IMAGE\n#   2 Y_IMAGE\n#   3 X_WORLD\n#   4 Y_WORLD\n 10 20 30 40 5\n"
    yield b"RAh|RAm|RAs|DE-|DEd|DEm\n12|31|0|+|12|30\n"


def frames(path):
    for name in list(list_infos(path))[:2]:
        if (time := read_frame(name).info.time) is not None:
            iso_time(time)


def times(path):
    header = Header.of_text(path.read_bytes().decode(errors="replace"))
    for plane in (None, 3):
        if (middle := timing(header, plane).middle) is not None:
            iso_time(middle)


TARGETS = {
    "fits": (frames, fits_seeds),
    "xisf": (frames, xisf_seeds),
    "ser": (frames, ser_seeds),
    "time": (times, time_seeds),
    "table": (read_catalogue, table_seeds),
}


def mutate_cards(data, most, seed):
    """Most changes to a FITS file would shift its cards or fall on padding; these do not."""
    rng = np.random.default_rng(seed)
    cards = [at for at in range(0, len(data), 80) if data[at + 8 : at + 9] == b"="]
    if not cards or rng.random() < 0.1:
        return atheris.Mutate(data, most)
    at, token = rng.choice(cards), TOKENS[rng.integers(len(TOKENS))].encode()
    card = data[at : at + 80]
    choices = (card[:10] + token, token.ljust(8) + card[8:], atheris.Mutate(card.rstrip(), 80))
    return (data[:at] + choices[rng.integers(3)].ljust(80)[:80] + data[at + 80 :])[:most]


def main(target, seconds="30"):
    parse, seeds = TARGETS[target]
    folder, seen = Path(tempfile.mkdtemp(prefix="fuzz-")), set()
    (corpus := folder / "corpus").mkdir()
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)
    words = ("".join(f"\\x{byte:02x}" for byte in token.encode()) for token in TOKENS)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in words))

    def attempt(data):
        (path := folder / "input").unlink(missing_ok=True)  # Overwriting waits for the disk.
        path.write_bytes(data)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                parse(path)
        except InputError:
            pass
        except Exception as error:
            stack = traceback.extract_tb(error.__traceback__)
            last = [step for step in stack if "translient_gui" in step.filename][-1]
            if (place := f"{Path(last.filename).stem}-{last.lineno}") not in seen:
                seen.add(place)
                Path(f"failure-{target}-{place}").write_bytes(data)
                print(f"FAILED at {place}: {error!r}"[:200], flush=True)

    options = [f"-max_total_time={seconds}", "-timeout=10", f"-dict={folder / 'words'}"]
    mutator = {"custom_mutator": mutate_cards} if target == "fits" else {}
    atheris.Setup([sys.argv[0], str(corpus), "-max_len=12000", *options], attempt, **mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
