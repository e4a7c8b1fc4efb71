"""Matches a result against catalogues, online services and orbit files."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from translient_gui.model.errors import InputError
from translient_gui.model.known import Catalogue, Ephemerides
from translient_gui.model.progress import Progress
from translient_gui.pipelines import names
from translient_gui.pipelines.names import Matches, Result, Source
from translient_gui.review.expected import Expected, expected_in
from translient_gui.sky.coverage import fitted_to_field
from translient_gui.sky.known import field_cone


@dataclass(frozen=True, eq=False)
class Consulted:
    """A catalogue, service or orbit file that is used to identify known objects."""

    name: str
    source: Source | None
    about: object = None
    """The frames or field that `source` is valid for; None for the user's own catalogue."""
    orbits: Path | None = None
    """The orbit file behind `source`, from which it can be computed again for other frames."""


@dataclass
class Named:
    """The matches, expected minor planets and messages from all consulted sources."""

    consulted: list[Consulted] = field(default_factory=list)
    matches: Matches = field(default_factory=dict)
    expected: list[Expected] = field(default_factory=list)
    summaries: dict[str, str] = field(default_factory=dict)
    """A sentence for each source that could be used, by its name."""
    doubts: list[str] = field(default_factory=list)


def frames_in(result: Result) -> object:
    """Return a key that is equal for results of the same frames."""
    return tuple((info.path, info.name, info.time) for info in names.infos_of(result))


def consult(
    result: Result,
    sources: Sequence[Consulted],
    site: str,
    radius: float | None,
    progress: Progress,
) -> Named:
    """Match a result against every source of known objects.

    Orbits are searched again if the frames, their sky position or the site have changed.
    """
    named, found = Named(), []
    for each in sources:
        try:
            each = _brought_up_to_date(each, result, site, progress)
            source = each.source
            assert source is not None
            if isinstance(source, Catalogue) and each.about is None:
                source = fitted_to_field(names.field_of(result), source)
            found.append(matches := names.matches_of(result, source, radius))
        except InputError as error:
            named.doubts.append(str(error))
        else:
            named.doubts += source.notices
            bodies = expected_in(result, source, matches) if isinstance(source, Ephemerides) else []
            others = {body.name for body in named.expected}
            named.expected += [body for body in bodies if body.name not in others]
            named.summaries[each.name] = _summary(result, source, matches, len(bodies))
        named.consulted.append(each)
    named.matches = names.merged(found)
    return named


def _brought_up_to_date(
    each: Consulted, result: Result, site: str, progress: Progress
) -> Consulted:
    if each.orbits is None:
        return each
    question = frames_in(result), field_cone(names.field_of(result), widest=180), site
    if question == each.about:
        return each
    source = names.from_orbits(result, each.orbits, site, progress)
    return replace(each, source=source, about=question)


def _summary(result: Result, source: Source, matches: Matches, in_field: int) -> str:
    searched = names.field_of(result)
    listed = [row.id in matches for row in searched.rows if row.listed]
    count, where = len(set(source.names)), ""
    if isinstance(source, Ephemerides) and searched.wcs is not None:
        count, where = in_field, f" in the field as seen from {source.seen_from}"
    return (
        f"{source.source} has {count:,} object{'s' * (count != 1)}{where}, and matches "
        f"{sum(listed)} of the {len(listed)} listed."
    )
