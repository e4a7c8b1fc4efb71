"""Downloads files into a cache, and checks them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress

TIMEOUT_SECONDS = 10


@dataclass(frozen=True)
class Download:
    """A download of files from a fixed address, each kept only if its SHA-256 is right."""

    address: str
    checksums: Mapping[str, str]

    def __call__(self, folder: Path, progress: Progress) -> list[Path]:
        import pooch

        pooch.get_logger().setLevel("WARNING")
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
        for done, (name, checksum) in enumerate(self.checksums.items()):
            progress(f"Downloading {name}", done / len(self.checksums))
            try:
                pooch.retrieve(self.address + name, checksum, name, folder, downloader=downloader)
            except PermissionError as error:
                raise InputError(f"{name} cannot be saved: {folder} is read-only.") from error
            except OSError as error:
                raise InputError(
                    f"{name} could not be downloaded from {self.address}; check the connection."
                ) from error
            except ValueError as error:
                raise InputError(f"{name} came with a wrong checksum and was not kept.") from error
        return [folder / name for name in self.checksums]
