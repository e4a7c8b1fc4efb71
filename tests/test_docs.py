"""The manual's examples run, and its links lead somewhere."""

import json
import re
from pathlib import Path

import pytest
from astropy.table import Table
from matplotlib.figure import Figure

import translient_gui as tg
from tests.alert_packets import rubin_packet, write_rubin
from translient_gui.simulate.samples import write_pair, write_sequence
from translient_gui.simulate.sky import demo_sky

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_api_examples_run_and_cover_every_public_name(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    sky = demo_sky(shape=(256, 400))
    write_pair(tmp_path / "pair", sky=sky)
    write_sequence(tmp_path / "night", 5, sky=sky)
    (tmp_path / "alerts").mkdir()
    write_rubin(tmp_path / "alerts" / "a.avro", [rubin_packet(1e5, 1.5e5)])
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert list(names["table"]["verdict"]).count("mover") == 2
    assert list(names["night"].objects["verdict"]).count("mover") == 2
    assert set(re.findall(r"\btg\.(\w+)", code)) == set(tg.__all__)
    assert list(names["queue"].candidates["verdict"]) == ["variable"]
    assert "90% limit" in names["audit"]._repr_html_() and "a.avro" in names["queue"]._repr_html_()
    assert Table.read("candidates.fits")["reason"][0].isascii()


def test_the_notebook_runs_and_shows_each_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    names, shown = {}, []
    for cell in json.loads((ROOT / "docs" / "notebook.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *lines, last = cell["source"]
            exec("".join(lines), names)
            shown.append(eval(last, names))
    pages = [each._repr_html_() for each in shown[1:] if not isinstance(each, Figure)]
    assert len(pages) == 4 and all("<td>" in page for page in pages)
    mover, (cutouts, track, _) = names["mover"], (f for f in shown if isinstance(f, Figure))
    assert [line.get_xydata().tolist() for line in cutouts.axes[4].lines] == [
        [[mover.s_x, mover.s_y]],
        [[mover.z_x, mover.z_y]],
    ]
    assert len(track.axes) == 7 and track._repr_png_().startswith(b"\x89PNG")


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
