"""Runs the command line as ``python -m translient_gui``."""

from translient_gui.cli.main import main

if __name__ == "__main__":
    main()
