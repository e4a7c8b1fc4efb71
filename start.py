"""Set Translient up in .venv beside this file, then open it or test it.

    python start.py                 the demo
    python start.py NEW REF         anything that translient-gui takes
    python start.py test [OPTIONS]  the tests; options go to pytest

Needs nothing but Python, and installs again only when pyproject.toml has changed.
"""

import ctypes.util
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")

# The libraries that Qt's wheels leave to Linux, and the Debian packages that hold them.
DRAWING = {
    "EGL": "libegl1",
    "GL": "libgl1",
    "dbus-1": "libdbus-1-3",
    "fontconfig": "libfontconfig1",
    "glib-2.0": "libglib2.0-0",
    "xkbcommon": "libxkbcommon0",
}
WINDOWING = {
    "xcb-cursor": "libxcb-cursor0",
    "xcb-icccm": "libxcb-icccm4",
    "xcb-keysyms": "libxcb-keysyms1",
    "xcb-shape": "libxcb-shape0",
    "xkbcommon-x11": "libxkbcommon-x11-0",
}


def install_system_libraries(libraries: dict[str, str]) -> None:
    """With apt, where that is possible. Otherwise Translient itself will name what is missing."""
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return
    missing = [package for name, package in libraries.items() if not ctypes.util.find_library(name)]
    may_ask = sys.stdin.isatty() and shutil.which("sudo")
    if not missing or not (os.geteuid() == 0 or may_ask):
        return
    print(f"Qt needs {', '.join(missing)}; installing with apt-get.", flush=True)
    apt = ["apt-get", "-qq"] if os.geteuid() == 0 else ["sudo", "apt-get", "-qq"]
    subprocess.run([*apt, "update"], check=False)
    subprocess.run([*apt, "install", "-y", *missing], check=False)


def install_project(extra: str) -> None:
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing into .venv; this takes a minute or two, once.", flush=True)
    if not shutil.which("pip", path=PROGRAMS):
        try:
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("This Python cannot make an environment; on Debian, install python3-venv.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip.append("--prefer-binary")  # The newest release may have no wheel, and need a compiler.
    if subprocess.call([*pip, "--editable", f".[{extra}]" if extra else "."], cwd=ROOT):
        sys.exit("pip could not install Translient; its reason is above.")
    stamp.write_text(digest)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Translient needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    install_system_libraries(DRAWING | (WINDOWING if os.environ.get("DISPLAY") else {}))
    install_project("dev" if testing else "")
    if testing:
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    return subprocess.call([str(PROGRAMS / "translient-gui"), *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
