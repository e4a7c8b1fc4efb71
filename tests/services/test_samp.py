"""Against astropy's hub on loopback."""

import pytest

from tests.desk_support import samp_listener, use_private_lock_file
from translient_gui.services.samp import SampLink
from translient_gui.services.waiting import Unreachable


def test_an_untidy_lock_file_still_leads_to_the_hub(monkeypatch, tmp_path):
    with samp_listener(monkeypatch, tmp_path) as received:
        lines = (tmp_path / ".samp").read_text().replace("=", " = ", 2).splitlines()
        untidy = tmp_path / "untidy.lock"
        untidy.write_bytes("\r\r\n".join(["\ufeff# café", *lines, "stray words", "a=b=c"]).encode())
        with monkeypatch.context() as patch:
            patch.setenv("SAMP_HUB", f"std-lockurl:{untidy.as_uri()}")
            link = SampLink()
            assert link.point_at(10.5, -3.25) == 1
        # The hub delivers on a thread of its own, and drops the message of a sender that has left.
        assert received.get(timeout=60)[1] == {"ra": "10.5000000", "dec": "-3.2500000"}
        link.close()


@pytest.mark.parametrize("content", [b"", b"\xff\x00", b"samp.secret=1\nsamp.hub.xmlrpc.url=no"])
def test_a_lock_file_that_names_no_hub_gets_the_usual_sentence(monkeypatch, tmp_path, content):
    use_private_lock_file(monkeypatch, tmp_path)
    (tmp_path / ".samp").write_bytes(content)
    with pytest.raises(Unreachable, match="No SAMP hub"):
        SampLink().join()
