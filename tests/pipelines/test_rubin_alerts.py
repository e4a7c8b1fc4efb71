import csv
import io
import math
import tarfile
from itertools import count, islice

import fastavro
import numpy as np
import pytest

from tests.alert_packets import (
    RUBIN_NOISE,
    RUBIN_SIGMA,
    rubin_packet,
    stamps,
    write_alert,
    write_rubin,
)
from tests.bench import Bench
from tests.wine import not_under_wine
from translient_gui.cli.alert_table import detect_in_alerts
from translient_gui.cli.names import Naming
from translient_gui.formats.alerts import alert_addresses, alert_files, avro, read_alert, stream
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines import alert_run
from translient_gui.pipelines.alert import compare_alert
from translient_gui.review.saved.frame_keys import alert_input
from translient_gui.review.searched.subjects import queued_subjects

FLUX_ERROR = RUBIN_NOISE * math.sqrt(4 * math.pi) * RUBIN_SIGMA


@pytest.fixture(scope="module")
def five():
    return [rubin_packet(0, 9e3, number) for number in range(1, 6)]


def names(*sources):
    return [read_alert(address).name for address in alert_addresses(sources)]


def test_the_real_alerts_have_rubin_s_significance_and_its_dipoles_move(data):
    strong = dipoles = 0
    for alert in map(read_alert, alert_addresses([data / "alerts-rubin"])):
        snr = float(alert.fields["Survey's significance"])
        if "Survey's flag" in alert.fields:
            dipoles += 1
            assert compare_alert(alert).central.call == "motion"
        elif snr > 10:
            strong += 1
            row = compare_alert(alert).central
            assert row.listed
            assert row.s == pytest.approx(alert.sign * snr, rel=0.3)
    assert (strong, dipoles) == (5, 3)


@pytest.mark.parametrize(("snr", "seed"), [(7, 1), (7, 2), (7, 3), (-30, 4), (60, 5)])
def test_a_source_has_the_significance_that_the_variance_gives(tmp_path, snr, seed):
    flux = abs(snr) * FLUX_ERROR
    packet = rubin_packet(flux * (snr < 0), flux * (snr > 0), seed)
    row = compare_alert(write_rubin(tmp_path / "a.avro", [packet])).central
    assert (row.verdict, row.ra) == ("transient", 60.5)
    assert row.s == pytest.approx(snr, abs=2.5, rel=0.12)
    assert row.dflux == pytest.approx(snr * FLUX_ERROR, abs=3.5 * FLUX_ERROR)


@pytest.mark.parametrize(
    ("after", "shift", "verdict"),
    [(1e5, 0.8, "mover"), (1.5e5, 0, "variable"), (1.03e5, 0, "jitter")],
)
def test_the_yardstick_of_a_lone_star_is_worded_as_assumed(tmp_path, after, shift, verdict):
    path = write_rubin(tmp_path / "a.avro", [rubin_packet(1e5, after, shift=shift)])
    row = compare_alert(path).central
    assert row.verdict == verdict
    assert row.dx == pytest.approx(shift, abs=0.08)
    assert "steady stars are assumed to" in row.reason.lower()


def test_the_history_has_detections_and_upper_limits(tmp_path):
    packet = rubin_packet(0, 1e4) | {"mpc_orbits": {"designation": "2004 AB"}}
    visit = {"band": "r", "psfFluxErr": 200.0}
    packet["prvDiaSources"] = [visit | {"midpointMjdTai": 61101.0, "psfFlux": -1e5}]
    packet["prvDiaForcedSources"] = [
        visit | {"midpointMjdTai": day, "psfFlux": 90.0} for day in (61100.0, 61101.0)
    ]
    alert = read_alert(write_rubin(tmp_path / "a.avro", [packet]))
    assert (alert.asteroid, alert.band, alert.survey_score) == ("2004 AB", "i", 0.75)
    assert alert.magnitude == pytest.approx(21.4)
    assert alert.new.info.time == pytest.approx(61105.5 - 37 / 86400, abs=1e-8)
    assert [point.mag for point in alert.history] == pytest.approx([23.9, 18.9, 21.4])
    assert [(p.upper_limit, p.sign) for p in alert.history] == [(True, 0), (False, -1), (False, 1)]


SNAPPY = pytest.param("snappy", marks=not_under_wine("cramjam needs bcryptprimitives.dll"))


@pytest.mark.parametrize("codec", ["null", "deflate", SNAPPY, "bzip2", "xz"])
def test_any_alert_of_a_container_is_reached_by_its_address(tmp_path, five, codec):
    path = write_rubin(tmp_path / "a.avro", five, codec=codec, sync_interval=150_000)
    assert [read_alert(f"{path}[{n}]").name for n in (4, 3, 1, 5, 2)] == list("43152")
    with pytest.raises(InputError, match=r"has no alert \[6\]; its last is \[5\]"):
        read_alert(f"{path}[6]")


def test_parquet(tmp_path, five):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    parquet.write_table(pyarrow.Table.from_pylist(five * 4), tmp_path / "a.parquet", 18)
    parquet.write_table(pyarrow.table({"ra": [1.0]}), tmp_path / "stars.parquet")
    assert names(tmp_path) == list("12345" * 4)
    assert [read_alert(f"{tmp_path}/a.parquet[{n}]").name for n in (18, 2)] == ["3", "2"]


def test_the_wire_format(tmp_path, five):
    schema = avro.rubin_schema(1100)
    source = next(field["type"] for field in schema["fields"] if field["name"] == "diaSource")
    required = {field["name"]: 0 for field in source["fields"] if isinstance(field["type"], str)}
    packet = five[2] | {"diaSource": required | five[2]["diaSource"]}
    fastavro.schemaless_writer(buffer := io.BytesIO(), schema, packet)
    path = tmp_path / "a.avro"
    path.write_bytes(b"\0" + (1100).to_bytes(4) + buffer.getvalue())
    assert names(path) == ["3"]
    path.write_bytes(b"\0" + (9901).to_bytes(4) + buffer.getvalue()[:-1])
    with pytest.raises(InputError, match=r"schema \(99.1\)"):
        read_alert(path)


@pytest.mark.parametrize("suffix", ["tar", "tar.gz"])
def test_an_archive_is_read_in_place_and_past_a_bad_member(tmp_path, five, suffix, monkeypatch):
    monkeypatch.setattr(stream, "CHECKPOINT", 20_000)
    monkeypatch.setattr(stream, "_CHUNK", 5_000)
    (tmp_path / "bad.avro").write_text("lost")
    members = [write_alert(tmp_path / "z.avro", stamps(0, 8e3), name="ZTF"), tmp_path / "bad.avro"]
    path = tmp_path / f"night.{suffix}"
    with tarfile.open(path, "w:gz" if "gz" in suffix else "w") as archive:
        for member in [*members, write_rubin(tmp_path / "r.avro", five)]:
            archive.add(member, member.name)
    assert list(alert_addresses([path])) == [f"{path}[{n}]" for n in range(1, 8)]
    assert [read_alert(f"{path}[{n}]").name for n in (7, 4, 1, 6)] == ["5", "2", "ZTF", "4"]
    with pytest.raises(InputError, match=r"\[2\] \(bad.avro\) is not an Avro alert"):
        read_alert(f"{path}[2]")
    path.write_bytes(path.read_bytes()[:-30_000])
    with pytest.raises(InputError, match="damaged or truncated"):
        read_alert(list(alert_addresses([path]))[-1])


def test_an_archive_of_frames_does_not_make_a_folder_of_alerts(tmp_path):
    with tarfile.open(tmp_path / "darks.tar", "w") as archive:
        archive.addfile(tarfile.TarInfo("dark.fits"))
    assert alert_files(tmp_path) == []


def test_a_block_beyond_the_limit_is_refused(tmp_path, five, monkeypatch):
    path = write_rubin(tmp_path / "a.avro", five[:1], codec="deflate")
    monkeypatch.setattr(avro, "MOST_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="larger than the limit"):
        read_alert(path)


def test_a_review_tells_the_alerts_of_one_file_apart(tmp_path, five):
    inputs = list(map(alert_input, alert_addresses([write_rubin(tmp_path / "a.avro", five)])))
    assert inputs[1].part == "[2]" and len({each.key for each in inputs}) == 5


def test_a_cut_file_keeps_its_whole_alerts_and_says_what_was_lost(tmp_path, five, capsys):
    path, output = write_rubin(tmp_path / "a.avro", five[:3]), tmp_path / "out.csv"
    path.write_bytes(path.read_bytes()[:-900])
    addresses = list(alert_addresses([path]))
    detect_in_alerts(addresses, Settings(), Naming.read(None, None, None), False, output, False)
    rows = csv.DictReader(output.read_text("utf-8-sig").splitlines())
    assert [(r["alert"], r["object"]) for r in rows] == [("a.avro[1]", "1"), ("a.avro[2]", "2")]
    assert "Skipped: a.avro[3] is a damaged or truncated" in capsys.readouterr().err
    _, whole, cut = Bench(tmp_path).open_queue(queued_subjects([path])).listing.shown
    assert (whole.value("object"), whole.verdict, whole.item.error) == ("2", "transient", "")
    assert "truncated" in cut.item.error
    assert np.isnan(cut.value("score"))


def test_processes_keep_the_order_and_read_only_a_little_ahead():
    numbers = count()
    outcomes = alert_run.each_alert(int, map(str, numbers), jobs=2)
    assert list(islice(outcomes, 100)) == list(range(100))
    outcomes.close()
    assert next(numbers) < 150
