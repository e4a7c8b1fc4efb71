import gzip

import pytest

from tests.planets import line
from translient_gui.formats import mpcorb
from translient_gui.model.errors import InputError

ROCK = line("A0345", "(100345) Rock", 10, 20, 30, 4, 0.1, 2.5, epoch="K194R")
BARE = line("K19F01A", "", 11, 21, 31, 5, 0.2, 2.6).replace("15.00  0.15", " " * 11)[:103] + "\n"


@pytest.mark.parametrize(
    ("packed", "plain"),
    [
        ("05945", "5945"), ("A0345", "100345"), ("a0017", "360017"), ("~0000", "620000"),
        ("~AZaz", "3140113"), ("J95X00A", "1995 XA"), ("J98SA8Q", "1998 SQ108"),
        ("K07Tf8A", "2007 TA418"), ("PLS2040", "2040 P-L"), ("T1S3138", "3138 T-1"),
        ("_QC0000", "2026 CA620"), ("what?", ""),
    ],
)  # fmt: skip
def test_designations(packed, plain):
    assert mpcorb.designation(packed) == plain


@pytest.mark.parametrize(
    "packing", [bytes, gzip.compress, lambda text: text.replace(b"\n", b"\r\n")]
)
def test_a_file_with_a_preface_gaps_and_damage(tmp_path, packing, monkeypatch):
    text = f"MPCORB\n\n-----\n{ROCK}\n{ROCK[:98]}\n{BARE}"
    (path := tmp_path / "orbits").write_bytes(packing(text.encode()))
    for _ in range(2):
        orbits, unread = mpcorb.read_orbits(path)
        assert [mpcorb.names_of(orbit) for orbit in orbits] == [
            ("(100345) Rock", "100345"),
            ("2019 FA1", "2019 FA1"),
        ]
        assert (orbits["epoch"].tolist(), orbits["a"].tolist()) == ([58600, 61000], [2.5, 2.6])
        assert unread == 1
        monkeypatch.setattr(mpcorb, "parse_file", None)  # The second time, the index serves.


def test_a_changed_file_or_a_spoilt_index_is_read_again(tmp_path):
    (path := tmp_path / "orbits").write_text(ROCK)
    mpcorb.read_orbits(path)
    path.write_text(ROCK + BARE)
    assert len(mpcorb.read_orbits(path)[0]) == 2
    for index in mpcorb.cache_folder("orbits").glob("index-*"):
        index.write_bytes(index.read_bytes()[:-50])
    assert len(mpcorb.read_orbits(path)[0]) == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "holds no orbits"),
        (b"name,ra,dec\n\xff\x00", "holds no orbits"),
        (gzip.compress(ROCK.encode(), mtime=0)[:-12], "cut short"),
        (None, "cannot be read"),
    ],
)
def test_what_is_no_file_of_orbits(tmp_path, content, words):
    if content is not None:
        (tmp_path / "orbits").write_bytes(content)
    with pytest.raises(InputError, match=words):
        mpcorb.read_orbits(tmp_path / "orbits")
