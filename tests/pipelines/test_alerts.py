import fastavro
import numpy as np
import pytest

from tests.alert_packets import TEMPLATE_DEPTH, stamps, write_alert
from tests.sky import listed
from translient_gui.formats.alerts import alert_files, read_alert
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines.alert import compare_alert


@pytest.fixture
def path(tmp_path):
    return tmp_path / "alert.avro"


def test_eight_of_the_nine_real_alerts_are_listed_with_the_survey_s_sign(data):
    paths, agreed = alert_files(data / "alerts"), 0
    for path in paths:
        with path.open("rb") as file:
            survey = next(fastavro.reader(file))["candidate"]
        sign = 1 if str(survey["isdiffpos"]) in ("t", "1", "True") else -1
        result = compare_alert(path)
        middle = np.array(result.ref.shape[::-1]) // 2
        rows = [row for row in listed(result) if np.hypot(*(middle - (row.x, row.y))) < 2]
        agreed += len(rows) == 1 and np.sign(rows[0].s) == sign
        assert len(listed(result)) == len(rows)
    assert len(paths) == 9
    assert agreed >= 8


@pytest.mark.parametrize("after", [3e4, 8e4])
def test_a_variable_is_measured_across_the_template_s_flux_scale(path, after):
    result = compare_alert(write_alert(path, stamps(5e4, after), positive=after > 5e4))
    (row,) = listed(result)
    assert (row.verdict, row.call) == ("variable", "variability")
    assert row.dmag == pytest.approx(-2.5 * np.log10(after / 5e4), abs=0.04)
    assert (row.ra, row.dec) == (150.25, -2.5)
    assert result.quality.flux_scale == pytest.approx(TEMPLATE_DEPTH, rel=0.03)
    assert any("recovered from the survey's difference" in text for text in result.quality.notices)


def test_a_shifted_star_is_called_motion(path):
    (row,) = listed(compare_alert(write_alert(path, stamps(5e4, 5e4, shift=1.0))))
    assert (row.verdict, row.call) == ("mover", "motion")
    assert (row.dx, row.dy) == pytest.approx((1, 0), abs=0.15)


@pytest.mark.parametrize("flux", [5e3, 5e4, 1e6])
def test_a_steady_star_is_not_listed_whatever_the_alert_claims(path, flux):
    assert listed(compare_alert(write_alert(path, stamps(flux, flux, seed=int(flux))))) == []


@pytest.mark.parametrize(
    ("crop", "centre"),
    [(np.s_[:, :42], (31, 31)), (np.s_[20:], (31, 11)), (np.s_[:55, 5:], (26, 31))],
)
def test_the_source_of_a_cropped_stamp_is_off_its_middle(path, crop, centre):
    images = {kind: image[crop] for kind, image in stamps(0, 8e3).items()}
    result = compare_alert(write_alert(path, images))
    assert (result.central.verdict, result.central.ra) == ("transient", 150.25)
    assert (result.central.x, result.central.y) == pytest.approx(centre, abs=0.3)
    assert result.quality.new.fwhm == pytest.approx(3.4, rel=0.15)


def test_without_a_difference_stamp_the_other_stars_give_the_flux_scale(path):
    images = stamps(5e4, 8e4)
    del images["Difference"]
    result = compare_alert(write_alert(path, images))
    (row,) = listed(result)
    assert row is result.central
    assert row.dmag == pytest.approx(-2.5 * np.log10(8 / 5), abs=0.1)
    assert any("other stars." in text for text in result.quality.notices)


def test_the_alert_s_own_fields(path):
    alert = read_alert(write_alert(path, stamps(0, 8e3)))
    assert alert.new.info.time == pytest.approx(60000.25 + 15 / 86400, abs=1e-8)
    assert alert.fields["Mid-exposure"] == "2023-02-25 06:00:15 UTC"
    assert (alert.sign, alert.fields["Filter"]) == (1, "r")
    assert "Known asteroid" not in alert.fields


def test_a_new_threshold_keeps_the_sky_position(path):
    result = compare_alert(write_alert(path, stamps(0, 8e3)))
    assert result.recall(Settings(threshold=7)).central.ra == 150.25
    assert result.recall(Settings(threshold=1e4)).central is None


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path, images: path.write_bytes(b"text"), "is not an Avro alert"),
        (lambda path, images: path.write_bytes(path.read_bytes()[:-900]), "damaged or truncated"),
        (lambda path, images: write_alert(path, images, copies=0), "holds no ZTF, WINTER"),
        (lambda path, images: write_alert(path, images, copies=2), "holds several alerts"),
        (lambda path, i: write_alert(path, {"Science": i["Science"]}), "has no template stamp"),
        (lambda path, i: write_alert(path, i | {"Science": i["Science"] * np.nan}), "blank"),
        (lambda path, i: write_alert(path, i | {"Science": i["Science"][9:]}), "different sizes"),
    ],
)
def test_an_unusable_alert_names_the_file_and_the_cause(path, spoil, cause):
    images = stamps(0, 8e3)
    spoil(write_alert(path, images), images)
    with pytest.raises(InputError, match=f"^alert.avro .*{cause}"):
        compare_alert(path)


def test_the_history_of_a_real_alert_has_each_detection_and_limit(data):
    for path in alert_files(data / "alerts")[:-1]:
        with path.open("rb") as file:
            packet = next(fastavro.reader(file))
        visits = [*(packet["prv_candidates"] or []), packet["candidate"]]
        alert = read_alert(path)
        detections = [point.mag for point in alert.history if not point.upper_limit]
        assert sorted(detections) == sorted(v["magpsf"] for v in visits if v["magpsf"])
        assert len(alert.history) == len(visits)
        assert alert.magnitude == packet["candidate"]["magpsf"]
        assert alert.survey_score == packet["candidate"]["drb"]
