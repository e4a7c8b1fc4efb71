import sys
from pathlib import Path

import pytest

from tests.fields import write_pair


@pytest.fixture(autouse=True)
def pairs(tmp_path):
    write_pair(tmp_path, new="=new.fits")
    (tmp_path / "pairs.csv").write_text(
        "new;ref\n=new.fits;ref.fits\nlost.fits;ref.fits\n", "utf-16"
    )


def test_a_bad_pair_does_not_fail_the_batch(translient):
    ending = translient("batch", "pairs.csv", "-o", "a/b", "--jobs", 1)
    assert ending.status == 0
    assert ending.out.splitlines() == [
        f"{Path('a/b/candidates.csv')}: 3 listed candidates in 1 pair.",
        f"{Path('a/b/summary.csv')}: 1 pair failed.",
    ]
    assert ending.err.startswith("Skipped line 3 of pairs.csv: ")
    assert translient("batch", "pairs.csv", "-o", "a/b").err.startswith("Resuming: 1 of 2")


def test_a_terminal_gets_a_progress_bar(translient, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    shown = translient("batch", "pairs.csv", "-o", "out", "--jobs", 1).err
    assert "100%" in shown
    assert "2 of 2 pairs" in shown


def test_ctrl_c_says_how_to_resume(translient, monkeypatch):
    def interrupt(task):
        raise KeyboardInterrupt

    monkeypatch.setattr("translient_gui.pipelines.batch.local.work", interrupt)
    ending = translient("batch", "pairs.csv", "-o", "out", "--jobs", 1)
    assert ending.status == 130
    assert "run the same command again" in ending.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["lost.csv", "-o", "out"], "lost.csv does not exist"),
        (["ref.fits", "-o", "out"], "ref.fits is not a text table"),
        (["pairs.csv", "-o", "ref.fits"], "ref.fits is a file"),
        (["pairs.csv", "-o", "out", "--dark", "lost.fits"], "lost.fits does not exist"),
        (["summary.csv", "-o", "."], "summary.csv is one of the inputs"),
        (["summary.csv", "-o", "out"], "None of the pairs in summary.csv could be compared"),
    ],
)
def test_unusable_input_ends_with_status_2(translient, arguments, cause):
    Path("summary.csv").write_text("new,ref\nref.fits,\n")
    ending = translient("batch", *arguments)
    assert ending.status == 2
    assert cause in ending.err.splitlines()[-1]
