import unicodedata
from pathlib import Path

import pytest

from translient_gui.formats.tables.pair_list import read_list
from translient_gui.model.errors import InputError

NAMES = [("nuit/été 1.fits", "ref.fits"), ("b.fits[2]", "ref.fits")]
CLEAN = "new,ref\nnuit/été 1.fits,ref.fits\nb.fits[2],ref.fits\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "nuit").mkdir()
    for name in ("nuit/été 1.fits", "b.fits", "ref.fits", "звезда.fits"):
        (tmp_path / name).touch()

    def names(content):
        (tmp_path / "pairs.csv").write_bytes(content.encode() if type(content) is str else content)
        pairs = read_list(tmp_path / "pairs.csv")
        return [
            tuple(Path(name).relative_to(tmp_path).as_posix() for name in (p.new, p.ref))
            for p in pairs
        ]

    return names


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")),
        CLEAN.replace("\n", "\r"),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", " , ", " | ")),
        "sep=;\r\n" + CLEAN.replace(",", ";").replace("\n", ";;\r\n"),
        "Pairs of new and ref frames,\n,\n" + CLEAN.replace("\nb", "\n,\n\n# later\nb") + "Total,2",
        f"```csv\n{CLEAN}```\n",
        CLEAN + CLEAN,
        CLEAN.replace("new,ref", '"Science","REFERENCE"'),
        CLEAN.replace("/", "\\"),
        CLEAN.replace(" ", "\xa0"),
        unicodedata.normalize("NFD", CLEAN),
        'n,Ref,New\n1,ref.fits,"nuit/été 1.fits"\n2,./ref.fits,nuit/../b.fits[2]',
    ],
)
def test_however_the_list_was_saved(read, content):
    assert read(content) == NAMES


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman", "utf-16-be"])
def test_a_list_in_an_encoding_that_cannot_be_told_is_refused_with_the_remedy(read, encoding):
    with pytest.raises(InputError, match="save it as CSV in UTF-8"):
        read(CLEAN.encode(encoding))


def test_a_name_that_is_not_beside_the_list_may_be_in_the_working_folder(
    read, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path / "nuit")
    assert read("new,ref\nété 1.fits,ref.fits") == NAMES[:1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a.fits,b.fits\n", "no header row with the columns new and ref"),
        ("new,other\na,b\n", "no header row with the column ref"),
        ("new,ref\n", "lists no pairs"),
        ("new,ref,new\na,b,c\n", "more than one column called new"),
        ("new,ref\na,b\nc,1.fits,d\n", "more cells on line 3"),
        ('new,ref\n"a,b\nc,d\n', "quotation mark on line 2"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_an_unreadable_list_names_the_cause(read, content, cause):
    with pytest.raises(InputError, match=f"^pairs.csv .*{cause}"):
        read(content)
