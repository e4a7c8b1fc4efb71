"""An audit as JSON, and its map of the unsearched area as FITS."""

from typing import TYPE_CHECKING, Any

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.maps import wcs_header
from translient_gui.model.audit import AMPLITUDES, Audit, Completeness, Unsearched
from translient_gui.model.settings import FilePath

if TYPE_CHECKING:
    from astropy.wcs import WCS


def audit_record(audit: Audit) -> dict[str, Any]:
    """Return an audit as plain values for JSON, with None for a limit that was not reached."""
    record: dict[str, Any] = {"searched": audit.area.searched}
    for kind, measured in audit.completeness.items():
        record[kind] = _curve(measured, AMPLITUDES[kind][1])
        if audit.zero_point is not None and AMPLITUDES[kind][2] == "counts":
            limits = {"mag_50": measured.limit_50, "mag_90": measured.limit_90}
            record[kind] |= {name: audit.magnitude(flux) for name, flux in limits.items()}
            record[kind]["band"] = audit.band
        if kind in ("change", "shift"):
            record[kind]["star_flux"] = audit.star_flux
    if "mover" in record:
        record["mover"]["by_rate"] = [
            {"slowest": band.slowest, "fastest": band.fastest, **_curve(band.completeness, "flux")}
            for band in audit.movers_by_rate
        ]
    return record | {
        "unsearched": audit.area.shares,
        "lost_at": audit.area.lost.round(1).tolist(),
        "sentence": audit.sentence,
        "notices": list(audit.notices),
        "searches": audit.searches,
        "seed": audit.seed,
    }


def _curve(measured: Completeness, name: str) -> dict[str, Any]:
    return {
        f"{name}_50": measured.limit_50,
        f"{name}_90": measured.limit_90,
        "planted": len(measured.listed),
        "curve": [
            {name: amplitude, "planted": planted, "listed": listed}
            for amplitude, planted, listed in measured.bins()
        ],
    }


def write_unsearched(path: FilePath, audit: Audit, wcs: "WCS | None") -> None:
    """Write the map of the unsearched area as FITS, with one bit for each reason."""
    from astropy.io import fits

    image = fits.PrimaryHDU(audit.area.unsearched, None if wcs is None else wcs_header(wcs))
    image.header["SEARCHED"] = (round(audit.area.searched, 4), "Share of the field")
    for why in Unsearched:
        image.header[f"BIT{why.bit_length() - 1}"] = why.name
    with atomic_write(path) as partial:
        image.writeto(partial)
