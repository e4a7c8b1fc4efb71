import csv

import pytest

from tests.pipelines.sequence.night import Body, Night
from translient_gui.cli.main import main
from translient_gui.simulate.samples import write_frame


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a night, é")
    night = Night([Body(50, 60, 6000, 5, -2)], size=140, stars=40)
    for name, frame in zip("dcba", night.frames(range(4)), strict=True):
        write_frame(frame, folder / f"{name}.fits")
    (folder / "cut.fits").write_bytes((folder / "a.fits").read_bytes()[:9000])
    (folder / "log.txt").write_text("clear")
    return folder


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["sequence", *map(str, arguments)])
    return ended.value.code


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_a_folder_gives_the_three_tables(folder, tmp_path, capsys):
    assert run(folder, "-o", tmp_path / "new" / "results") == 0
    objects, measured, frames = (
        rows(tmp_path / "new" / "results" / f"{name}.csv")
        for name in ("objects", "measurements", "frames")
    )
    assert " ".join(objects[0]).startswith("id verdict x y score n_frames vx vy ")
    assert " ".join(measured[0]).startswith(
        "id file time x y s z_sigma call shift shift_fwhm dmag dmag_err "
    )
    numbers = [float(objects[0][name]) for name in ("x", "y", "vx", "vy")]
    assert numbers == pytest.approx([50, 60, 5, -2], abs=0.15)
    assert [row["file"] for row in measured] == ["d.fits", "c.fits", "b.fits", "a.fits"]
    assert measured[1]["time"] == "2025-11-21T01:00:00.000"
    assert [row["file"] for row in frames if row["skipped"]] == ["cut.fits"]
    said = capsys.readouterr()
    assert "Skipped: " in said.err
    assert "1 object in 4 frames" in said.out


def test_the_reference_can_be_named(folder, tmp_path):
    assert run(*folder.iterdir(), "-o", tmp_path, "--reference", folder / "b.fits") == 0
    assert [row["file"] for row in rows(tmp_path / "measurements.csv") if not row["s"]] == [
        "b.fits"
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["{}/missing"], "missing"),
        (["{}/a.fits"], "only one usable frame"),
        (["{}", "--reference", "z.fits"], "z.fits"),
        (["{}", "--reference", "cut.fits"], "cut.fits cannot be the reference"),
        (["{}", "-o", "{}/log.txt"], "must be a folder"),
    ],
)
def test_unusable_input_is_one_sentence(folder, capsys, arguments, cause):
    assert run(*(argument.format(folder) for argument in arguments)) == 2
    (sentence,) = capsys.readouterr().err.splitlines()
    assert cause in sentence
