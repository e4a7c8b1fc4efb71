import csv
import sys

import pytest

from tests import observatory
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


def test_a_watched_folder_is_written_anew_as_it_grows(translient, folder, tmp_path, monkeypatch):
    (night := tmp_path / "night").mkdir()
    arriving, counts = list("dcb"), []

    def camera(seconds):
        """Takes the place of the wait between two looks at the folder."""
        table = tmp_path / "out" / "frames.csv"
        counts.append(len(rows(table)) if table.exists() else 0)
        if len(counts) == 9:
            raise KeyboardInterrupt
        if arriving and len(counts) % 2:
            name = f"{arriving.pop(0)}.fits"
            (night / name).write_bytes((folder / name).read_bytes())

    monkeypatch.setattr(sys.modules["translient_gui.cli.sequence"], "sleep", camera)
    assert translient("sequence", "night", "-o", "out", "--watch").status == 0
    assert sorted(set(counts)) == [0, 2, 3]
    assert "not a folder" in translient("sequence", "gone", "--watch").err


def test_a_negative_rate_is_refused(translient, folder):
    ending = translient("sequence", folder, "--max-rate", -1)
    assert (ending.status, "max_rate is -1" in ending.err) == (2, True)


def test_the_cache_is_shown_and_cleared(translient, folder, tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_CACHE", str(tmp_path))
    translient("sequence", folder)
    size = translient("cache").out.partition(" of ")[0]
    assert size != "0.0 MB"
    assert translient("cache", "--clear").out.startswith(f"Cleared {size}")
    assert translient("cache").out.startswith("0.0 MB")


def test_a_folder_of_several_targets_with_its_calibration(translient, tmp_path):
    night = observatory.night(tmp_path / "night")
    assert "2. RR Lyr (3 frames in R)" in translient("sequence", night).err
    done = translient("sequence", night, "--target", "rr lyr", "--calibrate", "--max-rate", "0")
    assert "3 frames calibrated with 1 bias" in done.out


def test_at_measures_places_and_a_bad_one_loses_nothing(folder, tmp_path, capsys):
    assert run(folder, "-o", tmp_path, "--at", "20,20", "--at", "100.5,30") == 0
    places = [(float(row["x"]), float(row["y"])) for row in rows(tmp_path / "objects.csv")[1:]]
    assert places == [pytest.approx(place, abs=3) for place in ((20, 20), (100.5, 30))]
    assert run(folder, "-o", tmp_path / "b", "--at", "900,20") != 0
    assert "outside the sky" in capsys.readouterr().err
    assert len(rows(tmp_path / "b" / "objects.csv")) == 1
    assert run(folder, "--at", "20") != 0
    assert "X,Y" in capsys.readouterr().err
