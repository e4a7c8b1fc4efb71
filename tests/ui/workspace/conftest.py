from dataclasses import replace

import pytest
from astropy.wcs import WCS

from tests.pipelines.sequence.night import MOVER, PULSATOR, STEADY, Night
from translient_gui import sequence
from translient_gui.pipelines.sequence import run
from translient_gui.simulate.samples import write_frame


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Nine frames half an hour apart, at 1.5″ a pixel; the sixth is cloudy."""
    folder, wcs = tmp_path_factory.mktemp("night"), WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [150, 20]
    wcs.wcs.crpix, wcs.wcs.cdelt = [70, 70], [-1.5 / 3600, 1.5 / 3600]
    night = Night([MOVER, PULSATOR, STEADY], size=140, stars=40)
    for number in range(9):
        frame = night.expose(number / 2, clarity=0.15 if number == 5 else 1)
        info = replace(frame.info, wcs=None if number else wcs, band="V", target="RW Test")
        write_frame(replace(frame, info=info), folder / f"{number + 1}.fits")
    return folder


@pytest.fixture(scope="session")
def searched(folder):
    return sequence(folder)


@pytest.fixture
def show_night(seat, folder, monkeypatch):
    """Opens the folder, whose search gives this result."""

    def show_night(result):
        monkeypatch.setattr(run, "sequence", lambda *given, **named: result)
        seat.open(folder)
        return seat

    return show_night


@pytest.fixture
def view(show_night, searched):
    """The window on the folder, whose search is done once for all tests."""
    return show_night(searched)


@pytest.fixture
def without_row(demo_result):
    """The demo as another run would find it: one source gone, and the rest a little off."""

    def without_row(gone):
        rows = [row for row in demo_result.rows if row.id != gone.id]
        moved = (replace(row, id=n, x=row.x + 0.4) for n, row in enumerate(rows, 1))
        return replace(demo_result, rows=tuple(moved))

    return without_row
