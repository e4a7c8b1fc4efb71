"""Sky that the earliest frame lacks."""

import pytest

import translient_gui as tg
from tests.pipelines.sequence.night import Night


@pytest.mark.parametrize(("drift", "said"), [(5, []), (30, ["About 30%"])])
def test_a_field_that_drifts_far_off_the_earliest_frame_says_so(drift, said):
    frames = Night(dither=0, drift=(drift, 0)).frames(range(4))
    notices = tg.sequence(frames, max_rate=0).notices
    assert [text[:9] for text in notices if "outside the earliest" in text] == said
