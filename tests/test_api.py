"""What scripts were written against in release 0.1.0 stays: names may be added, at the end."""

import ast
import dataclasses
import inspect
import json
import pkgutil
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import translient_gui as tg
from tests import fields
from tests.pipelines.sequence.night import MOVER, Night
from translient_gui.cli import window
from translient_gui.cli.main import app

RELEASED = json.loads(Path(__file__).with_name("released_api.json").read_text("utf-8"))
FUNCTIONS = ("compare", "sequence", "statistics", "fit_source")


@pytest.fixture(scope="module")
def results():
    return tg.compare(*fields.pair()), tg.sequence(Night([MOVER], size=140).frames(range(4)))


def test_the_released_names_are_still_exported():
    assert set(RELEASED["names"]) <= set(tg.__all__) <= set(dir(tg))
    assert issubclass(tg.InputError, ValueError)


@pytest.mark.parametrize("name", [*FUNCTIONS, "Settings"])
def test_a_released_call_still_means_the_same(name):
    now = inspect.signature(getattr(tg, name)).parameters
    released = RELEASED["parameters"][name]
    for argument, (kind, default) in released.items():
        assert now[argument].kind.name == kind
        assert default is None or repr(now[argument].default) == default
    positional = [n for n, (kind, _) in released.items() if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(now)[: len(positional)] == positional
    assert all(p.default is not p.empty for n, p in now.items() if n not in released)


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_results_keep_their_attributes(name, results):
    cls = getattr(tg, name)
    instances = [result for result in results if isinstance(result, cls)]
    known = {field.name for field in dataclasses.fields(cls)}.union(dir(cls), *map(dir, instances))
    assert set(RELEASED["attributes"][name]) <= known


def test_tables_begin_with_the_released_columns(results):
    pair, night = results
    tables = {
        "candidates": pair.candidates,
        "objects": night.objects,
        "measurements": night.measurements,
    }
    for name, released in RELEASED["columns"].items():
        assert tables[name].colnames[: len(released)] == released


@pytest.mark.parametrize("command", RELEASED["options"])
def test_commands_keep_their_options(command, capsys):
    with pytest.raises(SystemExit) as leaving:
        if command == "window":
            window.run(print, ["--help"])
        else:
            app([command, "--help"])
    offered = re.findall(r"(?<![\w-])--?[a-z][\w-]*", capsys.readouterr().out)
    assert leaving.value.code == 0
    assert set(RELEASED["options"][command]) <= set(offered)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_are_typed_and_document_every_parameter(name):
    function = getattr(tg, name)
    hints, text = typing.get_type_hints(function), inspect.getdoc(function)
    assert hints["return"] is getattr(tg, hints["return"].__name__)
    assert [n for n, hint in hints.items() if hint is typing.Any] in ([], ["overrides"])
    section = re.search(r"Parameters\n-+\n(.*)\nReturns\n-+\n.*\nRaises\n-+\n", text, re.DOTALL)[1]
    entries = re.findall(r"^\**(\w[\w, ]*?)(?: :|$)", section, re.MULTILINE)
    assert ", ".join(entries).split(", ") == list(inspect.signature(function).parameters)


def test_type_checkers_see_what_is_loaded():
    imports = ast.walk(ast.parse(Path(tg.__file__).read_text("utf-8")))
    seen = {
        alias.name: node.module
        for node in imports
        if isinstance(node, ast.ImportFrom) and node.module.startswith(tg.__name__)
        for alias in node.names
    }
    assert sorted(seen) == sorted(tg.__all__)
    for name, module in seen.items():
        assert getattr(tg, name) is getattr(sys.modules[module], name)


def test_no_subpackage_hides_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(tg.__path__)} & set(tg.__all__)


def test_importing_the_package_loads_no_library():
    code = "import sys, translient_gui; print({'numpy', 'astropy', 'PyQt6'} & set(sys.modules))"
    root = Path(tg.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"
