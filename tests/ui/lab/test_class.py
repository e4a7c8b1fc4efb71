"""The class of docs/class.md, given on a small projector."""

import csv
import re
from pathlib import Path

import pytest

from tests.ui.driving import choose, click, press, type_into
from tests.ui.lab.test_view import open_page, shown_layers
from tests.ui.story import Story
from translient_gui.teach.quiz import QUESTIONS, Quiz

PLAN = Path(__file__).parents[3] / "docs" / "class.md"


@pytest.fixture
def story(window, settle):
    story = Story(window, settle, (1024, 768))
    press("Ctrl+2")
    press("F5")
    return story


def test_every_step_fits_and_no_question_shows_its_answer(story, settle):
    lab = story.window.tab
    for number, lesson in enumerate(lab.lessons.lessons, 1):
        for count, step in enumerate(lesson.steps, 1):
            press("PgDown")
            if step.page not in ("roc", "null"):
                story.look(f"lesson{number}{count}")
                assert bool(step.equation) != lab.stage.equation.picture.pixmap().isNull()
            assert len(shown_layers(lab)) == step.panels
            assert lab.pages.isVisible() == bool(step.page)
            if step.question:
                assert lab.stage.strip.candidate is None and "Truth" not in lab.stage.card.text()


def test_one_seed_gives_one_quiz_and_its_score_is_saved(story, tmp_path):
    lab, same = story.window.tab, Quiz(42)
    open_page(lab.modes, "Quiz")
    type_into(lab.quiz.seed, "42")
    lab.quiz.seed.interpretText()
    for number in range(QUESTIONS):
        assert lab.stage.experiment.setup == same.question.experiment.setup
        right = same.question.truth == "motion"
        click(lab.quiz.moved if right == (number > 1) else lab.quiz.varied)
        if number < QUESTIONS - 1:
            same.advance()
            click(lab.quiz.next)
    story.look("quiz")
    story.host.ask_save = lambda *_: tmp_path / "Ada.csv"
    click(lab.quiz.save)
    last = list(csv.DictReader((tmp_path / "Ada.csv").read_text("utf-8").splitlines()))[-1]
    assert (last["name"], last["seed"], last["question"], last["score"]) == ("Ada", "42", "10", "8")


def test_the_manual_s_own_lesson_opens_as_notepad_saves_it(story, tmp_path):
    lab, text = story.window.tab, re.search(r"```toml\n(.*?)```", PLAN.read_text("utf-8"), re.S)[1]
    (tmp_path / "comet.toml").write_text(text, "utf-8-sig", newline="\r\n")
    story.host.ask_open = lambda *_: [tmp_path / "comet.toml"]
    choose(story.window, "Lab", "Open Lesson")
    assert lab.lessons.title.text() == "A slow comet" and lab.setup.dy == -2
    assert shown_layers(lab) == ["new", "ref", "d"]
