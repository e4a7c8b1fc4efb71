"""What the list says of a sequence's object, and the frame that it opens on."""

from translient_gui.model.candidate import LISTED
from translient_gui.model.sequence import Measurement, SkyObject
from translient_gui.review.rows import RowChoice
from translient_gui.review.sequence.rows import change_of, object_index
from translient_gui.review.sequence.scenes import clearest_frame


def star(number, verdict, **columns):
    points = (dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True))
    measured = tuple(Measurement(x=0, y=0, flux_err=1, dmag_err=0.004, **p) for p in points)
    return SkyObject(id=number, verdict=verdict, x=0, y=0, measurements=measured)


TRANSIT = star(1, "variable", flux=[900] * 3, dmag=[0, 0.001, 0.03], s=[0, 45, -20])
SUPERNOVA = star(2, "transient", flux=[0, 50, 54], dmag=[float("nan"), 0, -0.08], s=[0, 9, 10])


def test_a_shallow_dip_opens_in_the_dip_and_not_on_the_worst_jitter():
    assert clearest_frame(TRANSIT) == 2


def test_a_transient_is_not_given_the_range_of_the_frames_that_show_it():
    assert [change_of(row, 1, "") for row in (TRANSIT, SUPERNOVA)] == ["0.03 mag", "in 2 of 3"]
    index = object_index([TRANSIT, SUPERNOVA], 1)
    assert list(index.choose(RowChoice(verdicts=frozenset(LISTED), query="dmag>1"))) == [SUPERNOVA]
