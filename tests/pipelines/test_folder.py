"""A folder as the observatory wrote it, and calibration frames against the lights."""

import cv2
import numpy as np
import pytest

import translient_gui as tg
from tests import observatory as obs
from translient_gui.formats.images.frames import read_frame, read_info
from translient_gui.model.candidate import LISTED
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines.folder.files import files_below, kind_by_folder
from translient_gui.pipelines.folder.masters import Masters, Plan, with_found
from translient_gui.pipelines.folder.stock import take_stock
from translient_gui.pipelines.folder.targets import targets_in
from translient_gui.pipelines.sequence.listing import list_shots
from translient_gui.pipelines.sequence.watch import FolderWatch


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    return obs.night(tmp_path_factory.mktemp("observatory") / "night")


def codes(sentences):
    return [getattr(sentence, "code", sentence) for sentence in sentences]


def listed(result):
    return [row for row in result.rows if row.verdict in LISTED]


def test_several_targets_are_named_and_not_mixed(night):
    with pytest.raises(InputError, match=r"1. M 31 \(4 frames in R and V\); 2. RR Lyr.*--target"):
        list_shots(night)
    with pytest.raises(InputError, match=r"no target 'Vega', only: 1. M 31"):
        list_shots(night, settings=Settings(target="Vega"))


@pytest.mark.parametrize(("target", "count"), [("m31", 4), ("2", 3), ("V", 2), ("all", 7)])
def test_a_target_is_chosen_by_name_number_or_folder(night, target, count):
    assert len(list_shots(night, settings=Settings(target=target)).shots) == count


def test_files_of_one_name_are_told_apart(night):
    names = [shot.name for shot in list_shots(night / "lights/M 31").shots]
    assert names == ["R/img_0.fits", "R/img_1.fits", "V/img_0.fits", "V/img_1.fits"]


HERE, THERE = {"RA": 10.0, "DEC": 41.0}, {"OBJCTRA": "05 35 17", "OBJCTDEC": "-05 23 28"}


@pytest.mark.parametrize(
    ("headers", "sizes"),
    [
        ([HERE, THERE, HERE, THERE, HERE], [3, 2]),
        ([{"OBJECT": "Target"} | place for place in (HERE, HERE, THERE, THERE)], [2, 2]),
        ([{"OBJECT": name} | HERE for name in ("M31", "M31", "NGC 224", "NGC 224")], [4]),
        ([{"OBJECT": f"exposure {n}"} for n in range(3)], [3]),
        ([{"OBJECT": "M31"}, {"OBJECT": "m 31"}, {}, {}], [4]),
        ([HERE, HERE, THERE], [3]),
    ],
)
def test_targets_go_by_names_and_pointing(tmp_path, headers, sizes):
    for n, cards in enumerate(headers):
        obs.save(tmp_path / f"{n}.fits", 0, 30.0, **cards)
    assert [len(target.shots) for target in targets_in(take_stock(tmp_path))] == sizes


def test_a_folder_says_the_kind_but_a_target_is_no_dark():
    kinds = {"Darks": "dark", "flat_Ha": "flat", "FlatDarks": "dark", "2025-03-01_bias": "bias"}
    kinds |= {"darks_300s_-10C": "dark", "Dark Shark": None, "flatfielded": None, "M31": None}
    assert {name: kind_by_folder([name]) for name in kinds} == kinds


def test_previews_are_not_frames_unless_there_is_nothing_better(tmp_path):
    picture = np.random.default_rng(0).integers(0, 255, (64, 64), "u1")
    (tmp_path / "thumbs").mkdir()
    for name in ("a.png", "b.png"):
        cv2.imwrite(str(tmp_path / name), picture)
    assert [shot.name for shot in list_shots(tmp_path).shots] == ["a.png", "b.png"]
    cv2.imwrite(str(tmp_path / "thumbs/a.jpg"), picture)
    for n, name in enumerate("ab"):
        obs.light(tmp_path / f"{name}.fits", n)
    listing = list_shots(tmp_path)
    assert [shot.name for shot in listing.shots] == ["a.fits", "b.fits"]
    assert codes(listing.notices) == ["previews"]


def test_a_link_back_up_is_not_followed(tmp_path):
    obs.save(tmp_path / "beside.fits", 0, 1.0)
    inside = obs.save(tmp_path / "night/a.fits", 0, 1.0)
    try:
        (tmp_path / "night/up").symlink_to(tmp_path)
    except OSError:
        pytest.skip("this user may not make links")
    assert files_below(tmp_path / "night") == [inside]


def test_a_refusal_names_what_the_folder_holds(tmp_path):
    with pytest.raises(InputError, match="holds no files"):
        tg.sequence(tmp_path)
    obs.save(tmp_path / "darks/001.fits", 0, 30.0)
    with pytest.raises(InputError, match=r"001.fits left out as calibration frames"):
        tg.sequence(tmp_path)


def test_a_watch_sees_subfolders(night):
    watch = FolderWatch(night)
    watch.poll()
    assert len(list_shots(watch.poll(), settings=Settings(target="RR Lyr")).calibration) == 5


def test_each_filter_gets_its_own_flat_and_the_cache_follows(night):
    raw = tg.sequence(night, target="M31", max_rate=0)
    dusty = obs.stars(1)[0][6]
    assert raw.with_place(*dusty).rows[-1].measurements[1].dmag < -0.2
    assert "--calibrate" in raw.series.calibration[0]
    result = tg.sequence(night, target="M31", calibrate=True, max_rate=0)
    assert abs(result.with_place(*dusty).rows[-1].measurements[1].dmag) < 0.05
    first, second = result.series.calibration
    assert all(words in first for words in ("2 frames", "dark of 30 s", "flat in R"))
    assert "flat in V" in second


def test_a_pair_finds_the_calibration_in_folders_beside_its_own(night):
    frames = [night / f"lights/M 31/R/img_{n}.fits" for n in (1, 0)]
    assert listed(tg.compare(*frames))
    result = tg.compare(*frames, calibrate=True)
    assert not listed(result)
    assert not result.quality.warnings
    assert "flat in R" in result.quality.calibration[0]


def test_each_night_gets_its_own_flats(tmp_path):
    lights = [read_info(obs.light(tmp_path / f"{day}.fits", day=day)) for day in (1, 2)]
    for name, time in (("a", "01T17:00"), ("b", "02T05:30"), ("c", "02T17:10")):
        obs.flat(tmp_path / f"flats/{name}.fits", DATE_OBS=f"2025-03-{time}:00")
    plan = Plan(with_found(Settings(calibrate=True), [tmp_path]), lights)
    assert [plan.choice_for(light).flat for light in lights] == [(0, 1), (2,)]


def test_flats_that_state_no_filter_go_by_their_folders(tmp_path):
    lights = [read_info(obs.light(tmp_path / f"{band}.fits", band=band)) for band in "RV"]
    flats = [obs.flat(tmp_path / name / "1.fits", FILTER="") for name in ("V", "flat_R", "any")]
    plan = Plan(Settings(flat=flats), lights)
    assert ([plan.choice_for(light).flat for light in lights], plan.warnings) == ([(1,), (0,)], [])
    assert codes(Plan(Settings(flat=flats[2]), lights).warnings) == ["flat_filter_differs"]


def calibrated(light, **settings):
    frame = read_frame(light)
    masters = Masters(Settings(**settings), [frame.info])
    return masters.checked(frame).apply(frame), codes(masters.warnings)


def test_frames_in_the_other_row_order_are_flipped(tmp_path):
    light = obs.save(tmp_path / "l.fits", 9000 * obs.response("R"), 30.0, ROWORDER="TOP-DOWN")
    other = {"flip": True, "ROWORDER": "BOTTOM-UP"}
    dark = obs.save(tmp_path / "d.fits", 0, 30.0, **other)
    bias = obs.save(tmp_path / "b.fits", 0, 0.0, ROWORDER="TOP-DOWN")
    flat = obs.flat(tmp_path / "f.fits", **other)
    pixels, said = calibrated(light, bias=bias, dark=dark, flat=flat)
    assert not said
    assert np.abs(pixels / 9000 - 1).max() < 0.07


def test_a_longer_dark_needs_a_bias(tmp_path):
    light, dark = obs.save(tmp_path / "l.fits", 200, 30.0), obs.save(tmp_path / "d.fits", 0, 300.0)
    pixels, said = calibrated(light, dark=dark)
    assert said == ["dark_exposure_differs"]
    np.testing.assert_array_equal(pixels, read_frame(light).data)
    pixels, said = calibrated(light, dark=dark, bias=obs.save(tmp_path / "b.fits", 0, 0.0))
    assert not said
    assert (pixels.mean(), pixels.std()) == pytest.approx((200, 15.2), abs=1)


@pytest.mark.parametrize(
    ("own", "its", "found", "code", "applied"),
    [
        ({"GAIN": 100}, {"GAIN": 0}, False, "calibration_gain_differs", True),
        ({"OFFSET": 10}, {"OFFSET": 50}, True, "calibration_gain_differs", False),
        ({"CCD_TEMP": -10.0}, {"CCD_TEMP": 5.0}, True, "dark_temperature_differs", True),
        ({"XBINNING": 2}, {"XBINNING": 1}, True, "calibration_size_differs", False),
        ({"CALSTAT": "BD"}, {}, True, "calibrated_before", False),
    ],
)
def test_a_dark_of_another_setup_is_named(tmp_path, own, its, found, code, applied):
    light = obs.save(tmp_path / "l.fits", 200, 30.0, **own)
    dark = obs.save(tmp_path / "d.fits", 0, 30.0, **its)
    pixels, said = calibrated(light, dark=dark, calibrate=found)
    assert said == [code]
    assert (np.median(pixels) < obs.BIAS) == applied


def test_named_frames_of_another_binning_are_refused(tmp_path):
    light = obs.save(tmp_path / "l.fits", 200, 30.0, XBINNING=2)
    with pytest.raises(InputError, match=r"binned 2×2, but the calibration frame d.fits is binned"):
        calibrated(light, dark=obs.save(tmp_path / "d.fits", 0, 30.0, CCDSUM="1 1"))


@pytest.mark.parametrize("found", [False, True])
def test_a_flat_of_another_filter_is_used_only_if_the_user_named_it(tmp_path, found):
    light = obs.save(tmp_path / "l.fits", 9000, 30.0, FILTER="V")
    files = {"flat": obs.flat(tmp_path / "f.fits"), "bias": obs.save(tmp_path / "b.fits", 0, 0.0)}
    pixels, said = calibrated(light, calibrate=found, **files)
    assert said == ["flat_filter_differs"]
    assert (pixels.max() < 11000) == found


def test_the_pixels_speak_where_the_headers_do_not(tmp_path):
    light = obs.save(tmp_path / "l.fits", 200, 30.0)
    dark = obs.save(
        tmp_path / "d.fits", np.random.default_rng(0).exponential(100, obs.CURRENT.shape), 30.0
    )
    assert calibrated(light, dark=dark)[1] == ["dark_does_not_fit"]
    assert calibrated(light, flat=obs.flat(tmp_path / "f.fits"))[1] == ["flat_without_bias"]


def test_a_real_night_is_calibrated_without_a_warning(data):
    listing = list_shots(data / "eclipse-arcsat")
    assert codes(listing.notices) == ["not_frames"]
    settings = with_found(Settings(calibrate=True), [data / "eclipse-arcsat"])
    masters = Masters(settings, [shot.info for shot in listing.shots])
    masters.checked(read_frame(listing.shots[0].source))
    assert (masters.used, masters.warnings) == ("1 bias, 2 darks and 2 flats", [])
