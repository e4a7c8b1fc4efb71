import csv
import json
import math
from pathlib import Path

import pytest
from astropy.io import fits
from PIL import Image

import translient_gui as tg


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_roc_prints_json_that_a_seed_repeats_and_the_same_as_a_table(translient):
    command = "roc", "--simulation", 2, "--trials", 200, "--seed", 3
    first, second = (translient(*command, "--json") for _ in range(2))
    assert (first.status, first.out) == (0, second.out)
    found = json.loads(first.out)
    assert found["auc"] == pytest.approx({"s": 0.881, "z_published": 0.932, "z": 0.951}, abs=0.05)
    assert 0 < found["tpr_at_1pct"]["s"] < found["tpr_at_1pct"]["z"] < 1
    assert f"{found['auc']['z']:.3f}" in translient(*command).out.splitlines()[-1]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("roc --simulation 9", "no simulation 9"),
        ("roc --trials 0", "trials is 0"),
        ("roc --trials 99999999999", "10,000,000"),
        ("roc --seed -1", "seed is -1"),
        ("simulate --frames 1", "frames is 1"),
        ("simulate --size big", "size is 'big'"),
        ("simulate --size 99999x300", "from 200 to 10000"),
        ("simulate --simulation 0", "no simulation 0"),
        ("simulate --simulation 7 --frames 5", "--frames"),
        ("figures --format gif", "png, pdf, svg"),
        ("figures --trials 0", "trials is 0"),
    ],
)
def test_a_bad_option_gets_one_sentence_and_writes_nothing(translient, command, words):
    ended = translient(*command.split())
    assert ended.status == 2 and words in ended.err and ended.err.count("\n") == 1
    assert not list(Path().iterdir())


def test_a_simulated_pair_holds_what_its_truth_says(translient):
    assert translient("simulate", "-o", "pair", "--size", "600x400").status == 0
    assert fits.getdata("pair/new.fits").shape == (400, 600)
    found = [row for row in tg.compare("pair/new.fits", "pair/ref.fits").rows if row.listed]
    truth = [row for row in rows("pair/truth.csv") if row["file"] == "ref.fits"]
    for kind in ("variable", "transient"):
        (true,) = (row for row in truth if row["verdict"] == kind)
        place = float(true["x"]), float(true["y"])
        assert [row.verdict for row in found if math.dist((row.x, row.y), place) < 1.5] == [kind]


def test_a_pair_of_the_paper_can_be_fitted_from_its_files(translient):
    translient("simulate", "-o", "seven", "--simulation", 7)
    (truth,) = ({name: float(v) for name, v in row.items()} for row in rows("seven/truth.csv"))
    images = (fits.getdata(f"seven/{name}.fits") for name in ("new", "ref", "psf_new", "psf_ref"))
    fit = tg.fit_source(*images, *(truth[name] for name in ("sigma_new", "sigma_ref", "x", "y")))
    assert (truth["dx"], truth["flux_new"]) == (12, 3)
    assert abs(fit.dx - 12) < 3 * fit.dx_err < 1 and fit.flux_new == pytest.approx(3, abs=0.15)


def test_a_new_simulation_replaces_an_old_one_but_never_real_frames(translient):
    for count in (4, 3):
        translient("simulate", "-o", "night", "--frames", count, "--size", 200)
    names = {f"frame00{number}.fits" for number in (1, 2, 3)}
    assert {path.name for path in Path("night").iterdir()} == names | {"truth.csv"}
    assert {row["file"] for row in rows("night/truth.csv")} == names
    fits.setval("night/frame002.fits", "OBJECT", value="M 31")
    before = {path: path.read_bytes() for path in Path("night").iterdir()}
    ended = translient("simulate", "-o", "night", "--size", 200)
    assert ended.status == 2 and "frame002.fits is not a simulated frame" in ended.err
    assert {path: path.read_bytes() for path in Path("night").iterdir()} == before


def test_figures_writes_the_nine_figures_and_their_numbers(translient):
    assert translient("figures", "-o", "out", "--trials", 100).status == 0
    paths = sorted(Path("out").glob("*.png"))
    assert [path.name[:7] for path in paths] == [f"figure{number}" for number in range(1, 10)]
    for path in paths:
        with Image.open(path) as picture:
            assert picture.width > 800 and len(picture.getcolors(2**24)) > 100
    numbers = rows("out/numbers.csv")
    assert sum(row["quantity"] == "auc" for row in numbers) == 18
    fitted = [row for row in numbers if row["truth"]]
    assert len(fitted) == 15
    for row in fitted:
        value, low, high, truth = (float(row[name]) for name in ("value", "low", "high", "truth"))
        assert low < value < high and abs(value - truth) < 1.5 * (high - low)
