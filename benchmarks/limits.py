"""Each oversize input is refused, or its excess passed over, within two seconds and 500 MB.

    python -m benchmarks.limits

Times are of the whole command, from its start. The last rows are large inputs that must be served.
"""

import bz2
import gzip
import os
import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np
import tifffile
from astropy.io import fits

from tests.fields import write_pair

MOST_SECONDS, MOST_MEGABYTES = 2, 500
COMMAND = (sys.executable, "-c", "from translient_gui.cli.main import main; main()")
# In a process of its own, since a child's peak memory starts at its parent's.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
said = subprocess.run(sys.argv[1:], capture_output=True, text=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
print(said.returncode, *(said.stdout + said.stderr).split())"""


def header(*axes, first=("SIMPLE", True)):
    sizes = [(f"NAXIS{n}", length) for n, length in enumerate(axes, 1)]
    return fits.Header([first, ("BITPIX", 16), ("NAXIS", len(axes)), *sizes]).tostring().encode()


def write(name, start, size=None):
    """A file that begins with these bytes and, given a size, goes on in zeros that take no room."""
    Path(name).write_bytes(start)
    if size:
        os.truncate(name, size)
    return name


def png(side):
    chunks = (b"IHDR" + struct.pack(">2I5B", side, side, 16, 0, 0, 0, 0), b"IDAT", b"IEND")
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def xisf(geometry):
    image = f'geometry="{geometry}" sampleFormat="Float64" location="attachment:0:9"'
    text = f'<xisf><Image {image} compression="zlib:9"/></xisf>'.encode()
    return b"XISF0100" + struct.pack("<2I", len(text), 0) + text


def oversize():
    """What each input is, and the command's arguments."""
    zeros = bz2.compress(bytes(44_000_000))
    tifffile.imwrite("wide.tif", shape=(30000, 30000), dtype="u2")
    dng = [(50706, "B", 4, (1, 4, 0, 0)), (33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2))]
    tifffile.imwrite("wide.dng", shape=(30000, 30000), dtype="u2", photometric="cfa", extratags=dng)
    frames = {
        "DNG of 900 megapixels": "wide.dng",
        "FITS of 900 megapixels": write("wide.fits", header(30000, 30000), 1_800_002_880),
        "TIFF of 900 megapixels": "wide.tif",
        "PNG of 900 megapixels": write("wide.png", png(30000)),
        "XISF that unpacks to 13 GB": write("deep.xisf", xisf("20000:20000:4")),
    }
    for what, name in frames.items():
        yield what, ["detect", name, "ref.fits"]
    video = b"LUCAM-RECORDER" + struct.pack("<7i", 0, 0, 0, 32, 32, 8, 900_000)
    runs = {
        "14 kB that declare 900,000 planes": write("short.fits", header(64, 64, 900_000), 14400),
        "Cube of 900,000 planes": write("long.fits", header(32, 32, 900_000), 1_843_202_880),
        "SER of 900,000 frames": write("long.ser", video, 178 + 1024 * 900_000),
        "Cube that unpacks to 44 GB": write(
            "cube.fits.bz2", bz2.compress(header(2000, 2000, 5500)) + zeros * 1000
        ),
    }
    for what, name in runs.items():
        yield what, ["sequence", name]
    rows = b"ra,dec\n" + b"150.25,-2.5\n" * 3_000_000
    tables = {
        "Catalogue of 3 million rows": write("rows.csv", rows),
        "Catalogue of 1 GB": write("large.csv", b"ra,dec\n", 10**9),
        "Catalogue that unpacks to 11 GB": write("bomb.csv.gz", gzip.compress(rows) * 300),
    }
    for what, name in tables.items():
        yield what, ["detect", "new.fits", "ref.fits", "--catalogue", name]


def large():
    yield "A plain pair, for comparison", ["detect", "new.fits", "ref.fits"]
    tail = header(11000, 2_000_000, first=("XTENSION", "IMAGE"))
    start = bz2.compress(Path("new.fits").read_bytes() + tail)
    name = write("tail.fits.bz2", start + bz2.compress(bytes(44_000_000)) * 1000)
    yield "A frame with 44 GB behind it", ["detect", name, "ref.fits"]
    places = np.random.default_rng(0).uniform((0, -80), (360, 80), (1_000_000, 2)).tolist()
    rows = "".join(f"star {n},{ra:.6f},{dec:.6f}\n" for n, (ra, dec) in enumerate(places))
    name = write("million.csv", f"name,ra,dec\n{rows}".encode())
    yield "Catalogue of a million rows", ["detect", "new.fits", "ref.fits", "--catalogue", name]
    fits.writeto("blank.fits", np.random.default_rng(0).poisson(100, (5000, 32, 32)).astype("i2"))
    yield "Cube of 5,000 starless planes", ["sequence", "blank.fits"]


def run(what, arguments):
    """Prints a row; true if the input was refused within the limits."""
    command = [sys.executable, "-c", MEASURE, *COMMAND, *arguments]
    cost, said = subprocess.check_output(command, text=True).splitlines()
    seconds, megabytes = map(float, cost.split())
    print(f"{what:36} {seconds:5.1f} s {megabytes:5.0f} MB  status {said[:120]}", flush=True)
    return said.startswith("2 ") and seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES


def main():
    home = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_pair(Path())
        refused = [run(*case) for case in oversize()]
        for case in large():
            run(*case)
        os.chdir(home)
    print(f"{sum(refused)} of {len(refused)} refused in {MOST_SECONDS} s and {MOST_MEGABYTES} MB")
    return int(not all(refused))


if __name__ == "__main__":
    sys.exit(main())
