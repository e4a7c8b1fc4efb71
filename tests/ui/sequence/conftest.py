from dataclasses import replace

import pytest
from astropy.wcs import WCS

from tests.pipelines.sequence.night import MOVER, PULSATOR, STEADY, Night
from translient_gui import sequence
from translient_gui.simulate.samples import write_frame
from translient_gui.ui.sequence import session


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
def view(window, folder, searched, settle, monkeypatch):
    """The sequence tab on the folder, whose search is done once for all tests."""
    monkeypatch.setattr(session, "sequence", lambda *given, **named: searched)
    window.open([folder])
    settle(window.host)
    return window.tab
