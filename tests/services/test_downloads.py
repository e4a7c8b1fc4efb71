import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from translient_gui.model.errors import InputError
from translient_gui.model.progress import silent
from translient_gui.services.downloads import Download

CONTENT = b"a frame"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The address of a folder with a.fits in it, on loopback."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "a.fits").write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()
        thread.join()


def test_a_download_is_kept_and_mended(served, tmp_path):
    download = Download(served, {"a.fits": CHECKSUM})
    (path,) = download(tmp_path / "cache", silent)
    path.write_bytes(b"damaged")
    assert download(tmp_path / "cache", silent)[0].read_bytes() == CONTENT
    (tmp_path / "site" / "a.fits").unlink()
    assert download(tmp_path / "cache", silent)[0].read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("name", "checksum", "cause"),
    [("a.fits", "0" * 64, "wrong checksum"), ("b.fits", CHECKSUM, "could not be downloaded")],
)
def test_a_bad_download_is_a_sentence_and_leaves_nothing(served, tmp_path, name, checksum, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        Download(served, {name: checksum})(tmp_path / "cache", silent)
    assert not list((tmp_path / "cache").glob("*"))
