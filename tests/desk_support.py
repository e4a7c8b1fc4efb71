"""Stand-ins for the world outside the desk: services and a SAMP hub, all on loopback."""

import socket
import threading
import warnings
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from queue import Queue
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

from astropy.coordinates import Angle

AWKWARD = (
    "=1+1",
    "<b>bold</b> &amp; <script>alert(1)</script>",
    'say "hi", it\'s; {braces} # hash',
    "a|b|c",
    "two\nlines",
    "Zoë’s 星",
)
"""Notes and names that some format or widget would take for more than text."""

_SKYBOT_FIELDS = """
<FIELD ID="num" name="Num" datatype="char" arraysize="6"/>
<FIELD ID="name" name="Name" datatype="char" arraysize="32"/>
<FIELD ID="ra" name="RA" datatype="char" arraysize="13" unit="h:m:s"/>
<FIELD ID="de" name="DEC" datatype="char" arraysize="13" unit="d:m:s"/>
<FIELD ID="class" name="Class" datatype="char" arraysize="24"/>
<FIELD ID="magV" name="Mv" datatype="float"/>
"""
_VSX_FIELDS = """
<FIELD name="Name" datatype="char" arraysize="30*"/>
<FIELD name="Type" datatype="char" arraysize="30*"/>
<FIELD name="Period" datatype="double" unit="d"/>
<FIELD name="RAJ2000" datatype="double" unit="deg"/>
<FIELD name="DEJ2000" datatype="double" unit="deg"/>
"""


def skybot_answer(bodies):
    """For (number, name, ra, dec), in the layout that astroquery's parser expects."""

    def sexagesimal(value, **form):
        return Angle(value, "deg").to_string(sep=" ", pad=True, precision=3, **form)

    rows = [
        (number, name, sexagesimal(ra, unit="hour"), sexagesimal(dec, alwayssign=True), "MB", 17.2)
        for number, name, ra, dec in bodies
    ]
    return _votable("SkybotConeSearch", _SKYBOT_FIELDS, rows)


def vsx_answer(stars):
    """For (name, type, period, ra, dec)."""
    return _votable("B/vsx/vsx", _VSX_FIELDS, stars)


def _votable(name, fields, rows):
    cells = ("".join(f"<TD>{escape(str(cell))}</TD>" for cell in row) for row in rows)
    data = "".join(f"<TR>{row}</TR>" for row in cells)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<VOTABLE version="1.3" xmlns="http://www.ivoa.net/xml/VOTable/v1.3"><RESOURCE>'
        f'<TABLE ID="rows" name="{name}">{fields}<DATA><TABLEDATA>{data}</TABLEDATA></DATA></TABLE>'
        "</RESOURCE></VOTABLE>"
    ).encode()


def keep_to_loopback(monkeypatch):
    """Any other address fails before it is even looked up."""
    resolve = socket.getaddrinfo

    def only_loopback(host, *args, **kwargs):
        assert host == "127.0.0.1", f"a test tried to reach {host}"
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "*")


@contextmanager
def mock_services(monkeypatch):
    """One server for every service. Set `.answer`, `.status` or `.stall`; read `.asked`."""
    from astroquery import imcce

    keep_to_loopback(monkeypatch)
    mock = SimpleNamespace(answer=b"", status=200, stall=False, asked=[])
    released = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.reply(dict(parse_qsl(urlsplit(self.path).query)))

        def reply(self, question):
            mock.asked.append(question)
            if mock.stall:
                released.wait()
            elif mock.status:
                self.send_response(mock.status)
                self.end_headers()
                self.wfile.write(mock.answer(question) if callable(mock.answer) else mock.answer)

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        mock.url = url = f"http://127.0.0.1:{server.server_port}/"
        # astroquery's setting allows only the real address.
        monkeypatch.setattr(type(imcce.conf), "skybot_server", url)
        for service in ("VIZIER", "HIPS2FITS", "SESAME", "VSP"):
            monkeypatch.setenv(f"TRANSLIENT_{service}", url)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield mock
        finally:
            released.set()
            # A request that was left behind must end while the addresses still lead here.
            for asking in threading.enumerate():
                if asking.name.startswith("Asking"):
                    asking.join()
            server.shutdown()
            thread.join()


def use_private_lock_file(monkeypatch, folder):
    """So that no hub of the user's is ever found."""
    keep_to_loopback(monkeypatch)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.delenv("SAMP_HUB", raising=False)


@contextmanager
def samp_listener(monkeypatch, folder):
    """astropy's hub with one client; gives the queue of (type, parameters) that it receives."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # astropy 8 announces the package's move to pyvo.
        from astropy import samp

    use_private_lock_file(monkeypatch, folder)
    received = Queue()

    def receive(private_key, sender, kind, parameters, extra):
        received.put((kind, parameters))

    # Without this, the hub and the client each look for the internet.
    with samp.conf.set_temp("use_internet", False):
        lock = str(folder / ".samp")
        hub = samp.SAMPHubServer(addr="127.0.0.1", lockfile=lock, web_profile=False, pool_size=1)
        hub.start()
        client = samp.SAMPIntegratedClient(addr="127.0.0.1")
        try:
            client.connect(hub=hub, pool_size=1)
            for kind in ("image.load.fits", "table.*", "coord.pointAt.sky"):
                client.bind_receive_notification(kind, receive)
            yield received
        finally:
            client.disconnect()
            hub.stop()
