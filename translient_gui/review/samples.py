"""The frames behind File ▸ Open Sample: simulated here, or downloaded when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.cache_folder import cache_folder
from translient_gui.model.progress import Progress
from translient_gui.services.downloads import Download

_GITHUB = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class SampleFrames:
    """One sample data set, and how to obtain its frames."""

    name: str
    title: str
    credit: str
    fetch: Callable[[Path, Progress], list[Path]]
    """Puts the frames in a folder and returns their paths; for a pair, the new frame first."""

    def paths(self, progress: Progress) -> list[Path]:
        return self.fetch(cache_folder("samples") / self.name, progress)


@dataclass(frozen=True)
class SimulatedNight:
    """A simulated sequence, written once for each version of the simulator."""

    frames: int
    hours: float
    variables: bool = False

    def __call__(self, folder: Path, progress: Progress) -> list[Path]:
        from translient_gui.simulate.samples import write_sequence
        from translient_gui.simulate.sky import demo_sky, variable_sky

        folder = folder / __version__
        written = sorted(folder.glob("frame*.fits"))
        if len(written) == self.frames:
            return written
        sky = variable_sky() if self.variables else demo_sky()
        return write_sequence(folder, self.frames, hours=self.hours, sky=sky, progress=progress)


SAMPLES = (
    SampleFrames(
        "night",
        "Simulated Night: Two Asteroids",
        "Twelve simulated frames over four hours",
        SimulatedNight(12, 4.0),
    ),
    SampleFrames(
        "variables",
        "Simulated Night: Variable Stars",
        "Thirty simulated frames of a pulsating star and an eclipse",
        SimulatedNight(30, 8.0, variables=True),
    ),
    SampleFrames(
        "decam",
        "Transient on a Galaxy (DECam, downloads 1 MB)",
        "DECam at CTIO, from the sfft repository of thomasvrussell (MIT licence)",
        Download(
            f"{_GITHUB}/thomasvrussell/sfft/fa820e8b05ed374013b06bb32a53fa0ec0a6e753/"
            "test/difference_noise_decorrelation/input_data/",
            {
                "DEC-OBS04a.mini.fits": (
                    "fd75a1f9fb70077bd04460d5ef872c94b29e4c18c3ba138a10af9925e6befb5f"
                ),
                "DEC-OBS18a.mini.fits": (
                    "0764386079f121ce18ca465781d6313292bac9e8e396ecb5bc2d09e864669cde"
                ),
            },
        ),
    ),
    SampleFrames(
        "saao",
        "Microlensing Event (SAAO, downloads 3 MB)",
        "SAAO 1.0 m telescope, from the pyDIA repository of MichaelDAlbrow (MIT licence)",
        Download(
            f"{_GITHUB}/MichaelDAlbrow/pyDIA/9523ba587a02a7f736e4212e73d1c6cd816279bb/"
            "Example/Images/",
            {
                "AKB13475I0100.fits": (
                    "1e701d177e490f64811febb150f542194b0dc6a25348071ea0c6b1e66fabdb28"
                ),
                "AKB13475I0116.fits": (
                    "aba55846c67b417448dbba55042f9959c1c7c0267e718a49548cde2c4a33c204"
                ),
                "AKB13475I0128.fits": (
                    "e3a060bed42508c035f35304ddb4e18cdae439b512e34872d2c84924427394a4"
                ),
                "AKB13475I0140.fits": (
                    "a6bd3800a3dafd69a9443eec0e394787c625e9c95ede1155af455a341802261d"
                ),
                "AKB13475I0152.fits": (
                    "87db8a61928b6c705e8d7d111e6ece5840913be4fbb2365ee1ecfbc5b86441c2"
                ),
                "AKB13475I0172.fits": (
                    "83054a99841b909850a190bb87dfc42ce414989482f452d31220032054fadb6e"
                ),
            },
        ),
    ),
    SampleFrames(
        "uranus",
        "Uranus over Four Days (Slooh, downloads 15 MB)",
        "Slooh, from the astronomy-imaging repository of DIFUSE at Dartmouth (CC BY-SA 4.0)",
        Download(
            f"{_GITHUB}/difuse-dartmouth/astronomy-imaging/"
            "d03c5e5e3d8a31cc6d0a91edeeeda39c9de058b3/"
            "completed_module/data/Chile_canary_astron_2021/",
            {
                "uranus_20210115_010529_0_7uvbvd_l_cal.new.fits": (
                    "ae61c66592872c52aa2a5c07edf7ca9f709fd1031952e1b761f0c2dcd5fbd2a2"
                ),
                "uranus_20210117_010037_0_x5wglo_l_cal.new.fits": (
                    "9a82bf6e22def59f6377ce803db8357ff412a0357c78c6a4ddd576a45f211637"
                ),
                "uranus_20210118_015939_0_19oqwj_l_cal.new.fits": (
                    "359094f1ef82297a45cae5083116cd5effbf6f28c63863f6597fa26f225ee656"
                ),
                "uranus_20210119_010038_0_uumtji_l_cal.new.fits": (
                    "fe2a7152b07f6ee63b7c3cf957d4fa839c1d7ef6bb96b16915c70ab6815a1a49"
                ),
            },
        ),
    ),
)
