"""The frame on which an object of a sequence opens."""

from translient_gui.model.sequence import Measurement, SkyObject
from translient_gui.review.sequence.scenes import clearest_frame


def star(number, verdict, **columns):
    points = (dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True))
    measured = tuple(Measurement(x=0, y=0, flux_err=1, dmag_err=0.004, **p) for p in points)
    return SkyObject(id=number, verdict=verdict, x=0, y=0, measurements=measured)


TRANSIT = star(1, "variable", flux=[900] * 3, dmag=[0, 0.001, 0.03], s=[0, 45, -20])


def test_a_shallow_dip_opens_in_the_dip_and_not_on_the_worst_jitter():
    assert clearest_frame(TRANSIT) == 2
