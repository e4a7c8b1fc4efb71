import json

import pytest
from astropy.io import fits

from tests.alert_packets import stamps, write_alert
from tests.sky import expose, scene

PAIR = ("new.fits", "ref.fits")


@pytest.fixture(autouse=True)
def static_frames(tmp_path):
    sky = scene((400, 400), 160, faintest=3e4)
    for number, name in enumerate((*PAIR, "third.fits")):
        fits.writeto(tmp_path / name, expose(sky, seed=number, shift=(20 * (number == 0), 0)))


def test_the_json_and_the_map_agree_and_nothing_else_is_written(translient, tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    ending = translient("audit", *PAIR, "--json", "--map", "map.fits")
    record = json.loads(ending.out)
    assert ending.status == 0
    assert 0.8 < record["searched"] < 0.97
    assert record["searched"] + sum(record["unsearched"].values()) == pytest.approx(1)
    for kind, name in (("new_source", "flux"), ("change", "dmag"), ("shift", "shift")):
        assert record[kind][f"{name}_50"] > 0
        assert sum(each["planted"] for each in record[kind]["curve"]) == record[kind]["planted"]
    assert record["new_source"]["flux_50"] < record["new_source"]["flux_90"]
    assert (fits.getdata("map.fits") == 1).mean() == pytest.approx(record["unsearched"]["no_data"])
    (tmp_path / "map.fits").unlink()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_three_frames_are_a_sequence_with_movers(translient):
    ending = translient("audit", *PAIR, "third.fits")
    assert (ending.status, ending.out[:9]) == (0, "Searched ")
    assert "unsaturated stars above" in ending.out
    assert "Movers: 50% limit" in ending.out


@pytest.mark.parametrize("arguments", [("detect", *PAIR), ("sequence", *PAIR, "third.fits")])
def test_an_empty_list_points_to_the_audit(translient, arguments):
    assert "translient audit" in translient(*arguments).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["new.fits"], "new.fits is not a pair"),
        (["new.fits", "gone.fits"], "gone.fits does not exist"),
        ([*PAIR, "--map", "ref.fits"], "ref.fits"),
        ([".", "--map", "ref.fits"], "ref.fits"),
        ([*PAIR, "--seed", "-1"], "must not be negative"),
        (["a.avro", "b.avro"], "one alert or pair at a time"),
    ],
)
def test_unusable_input_gets_one_sentence(translient, tmp_path, arguments, words):
    for name in ("a.avro", "b.avro"):
        write_alert(tmp_path / name, stamps(0, 2e4))
    ending = translient("audit", *arguments)
    assert (ending.status, ending.out, ending.err.count("\n")) == (2, "", 1)
    assert words in ending.err
