"""Saves the table and the maps of the pair on show."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from translient_gui.formats.atomic import check_output
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult

_TABLES = (
    "CSV (*.csv);;ECSV (*.ecsv);;FITS table (*.fits);;VOTable (*.vot);;JSON (*.json);;"
    "DS9 regions (*.reg)"
)


class Saver:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._worker = host.worker(supersede=False)

    def save_table(self, result: "PairResult", make_table: Callable[[], Any] | None) -> None:
        from translient_gui.formats.tables import TABLE_SUFFIXES, write_table

        if path := self._host.ask_save("Save Table", _TABLES, "candidates"):
            table = make_table() if make_table else None

            def write() -> None:
                write_table(result.candidates if table is None else table, path)

            self._save(result, path, TABLE_SUFFIXES, write)

    def save_maps(self, result: "PairResult") -> None:
        if path := self._host.ask_save("Save D, S and Zσ", "FITS (*.fits)", "maps"):

            def write() -> None:
                from translient_gui.formats.maps import write_maps

                write_maps(path, result.d, result.s, result.z_sigma, result.wcs, result.mask)

            self._save(result, path, (".fits", ".fit", ".fts"), write)

    def _save(
        self, result: "PairResult", path: Path, suffixes: Collection[str], write: Callable[[], None]
    ) -> None:
        s = result.settings
        frames = result.new_info.path, result.ref_info.path
        inputs = (*frames, s.psf_new, s.psf_ref, *s.bias, *s.dark, *s.flat)

        def job(task: object) -> str:
            check_output(path, suffixes, inputs)
            write()
            return f"Saved {path}"

        self._worker.submit(job, self._host.notify, stage=f"Saving {path.name}")
