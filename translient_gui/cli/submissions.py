"""The options that write reports for the Minor Planet Center and the AAVSO."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from translient_gui.cli.options import PATH
from translient_gui.cli.terminal import tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult
    from translient_gui.pipelines.sequence.result import SequenceResult
    from translient_gui.pipelines.sequence.transits import StarTransit
    from translient_gui.review.unattended import Matches, ReportRequest

Command = Callable[..., Any]

# Option: its placeholder, its help.
_MPC = {
    "ades": ("FILE", "Write the movers as an ADES report (.psv) for the Minor Planet Center."),
    "station": ("CODE", "The MPC's observatory code, or XXX for a new site. Remembered."),
    "location": ("TEXT", "A new site's longitude, latitude and height. Remembered."),
    "submitter": ("NAME", "Initials and surname. Remembered."),
    "observers": ("NAMES", "The observers, separated by semicolons. Remembered."),
    "measurers": ("NAMES", "The measurers, separated by semicolons. Remembered."),
    "design": ("TEXT", "The telescope's design, such as reflector. Remembered."),
    "aperture": ("METRES", "The telescope's aperture. Remembered."),
    "detector": ("CCD|CMOS", "The kind of chip. Remembered."),
    "ast_cat": ("CODE", "The MPC's code for the star catalogue, such as Gaia3, if it is unknown."),
    "band": ("BAND", "The band of a star catalogue that names none, such as V or G."),
    "name": ("ID=NAME", "Report this object under this name. Repeatable; remembered."),
    "leave_out": ("ID", "Keep this object out of the reports. Repeatable."),
}
_AAVSO = {
    "aavso": ("FILE", "Write the named stars' light curves as an AAVSO Extended report (.txt)."),
    "observer": ("CODE", "Your AAVSO observer code. Remembered."),
    "camera": ("CCD|DSLR", "CCD includes CMOS cameras. Remembered."),
    "filter": ("[NAME=]CODE", "The AAVSO's code for the headers' filter, such as R=TR."),
    "exoplanet": ("FILE", "Write the --transit star as an AAVSO Exoplanet report (.txt)."),
    "planet": ("NAME", 'The planet of that report, such as "HAT-P-32 b".'),
    "alcdef": ("FILE", "Write the named mover's light curve as ALCDEF (.txt)."),
    "contact": ("ADDRESS", "Your email address, for ALCDEF. Remembered."),
    "positions": ("all|best:N|stacks:N", "For --ades: every frame's position, or N a night."),
    "chart": ("ID", "The AAVSO's chart; by default the star catalogue's name."),
}
_FILES = ("ades", "aavso", "exoplanet", "alcdef")
_TYPES = dict.fromkeys(_FILES, PATH) | {"leave_out": int}
_REPEATABLE = ("name", "leave_out", "filter")
_DETAILS = "station location submitter measurers design aperture detector observer camera"
_DETAILS += " observers contact"


@dataclass(frozen=True)
class Reports:
    """The reports that were requested. If there are none, nothing is imported or done."""

    request: "ReportRequest | None"

    def check(self, inputs: Sequence[str], settings: Settings, watch: bool = False) -> None:
        """Raise `InputError` before the search if the requested reports cannot be written."""
        if self.request is None:
            return
        from translient_gui.formats.images.frames import file_of, files_named_by

        if watch:
            raise InputError("A report is written once the night is whole, so not with --watch.")
        if self.request.aavso and settings.stars is None:
            raise InputError("--aavso needs magnitudes from a star catalogue: give --stars.")
        if self.request.exoplanet and not self.request.planet:
            raise InputError("--exoplanet needs the planet's name: give --planet.")
        self.request.check([*map(file_of, inputs), *files_named_by(settings)])

    def write_pair(self, result: "PairResult", matches: "Matches" = None) -> None:
        """Write the requested reports of a pair."""
        if self.request:
            from translient_gui.review.unattended import report_pair

            for sentence in report_pair(result, self.request, matches):
                tell(sentence)

    def write_sequence(
        self, result: "SequenceResult", matches: "Matches", transits: "Sequence[StarTransit]"
    ) -> None:
        """Write the requested reports of a sequence."""
        if self.request:
            from translient_gui.review.unattended import report_sequence

            for sentence in report_sequence(result, self.request, matches, transits):
                tell(sentence)


def _with_options(options: dict[str, tuple[str, str]], command: Command) -> Command:
    """Add these options to a command, which gets them as one argument, `reports`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        given = {name: arguments.pop(f"report_{name}") for name in options}
        request = _request({name: v for name, v in given.items() if v not in (None, ())})
        return command(**arguments, reports=Reports(request))

    for name, (placeholder, text) in reversed(options.items()):
        click.option(
            f"--{name.replace('_', '-')}",
            f"report_{name}",
            type=_TYPES.get(name, str),
            multiple=name in _REPEATABLE,
            metavar=placeholder,
            help=text,
        )(run)
    return run


with_mpc_report = functools.partial(_with_options, _MPC)
with_reports = functools.partial(_with_options, _MPC | _AAVSO)


def _request(given: dict[str, Any]) -> "ReportRequest | None":
    if not given:
        return None
    if not given.keys() & set(_FILES):
        option = next(iter(given)).replace("_", "-")
        raise InputError(
            f"--{option} is for a report, so it needs --ades FILE or --aavso FILE, "
            "or --exoplanet or --alcdef."
        )
    from translient_gui.model.reports import PositionChoice
    from translient_gui.review.unattended import ReportRequest

    filters = (text.rpartition("=") for text in given.get("filter", ()))
    return ReportRequest(
        ades=given.get("ades"),
        aavso=given.get("aavso"),
        exoplanet=given.get("exoplanet"),
        alcdef=given.get("alcdef"),
        planet=given.get("planet", ""),
        positions=PositionChoice.parse(given.get("positions", "all")),
        details={key: given[key] for key in _DETAILS.split() if key in given},
        catalogue=given.get("ast_cat", ""),
        band=given.get("band", ""),
        chart=given.get("chart", ""),
        names=dict(map(_named, given.get("name", ()))),
        left_out=frozenset(given.get("leave_out", ())),
        filters={name: code.upper() for name, _, code in filters},
    )


def _named(text: str) -> tuple[int, str]:
    number, _, name = map(str.strip, text.partition("="))
    if not (number.isdecimal() and name):
        raise InputError(f"--name takes an object's id and its name, as 1=5945, not {text!r}.")
    return int(number), name
