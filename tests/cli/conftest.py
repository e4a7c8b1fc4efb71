from types import SimpleNamespace

import pytest

from translient_gui.cli.main import main


@pytest.fixture
def translient(capsys, tmp_path, monkeypatch):
    """Run the command in `tmp_path`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code, out=out, err=err)

    return run
