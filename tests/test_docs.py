"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import translient_gui as tg
from translient_gui.simulate.samples import write_pair, write_sequence

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_api_examples_run_and_cover_every_public_name(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    write_pair(tmp_path / "pair")
    write_sequence(tmp_path / "night", 5)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert list(names["table"]["verdict"]).count("mover") == 2
    assert list(names["night"].objects["verdict"]).count("mover") == 2
    assert set(re.findall(r"\btg\.(\w+)", code)) == set(tg.__all__)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
