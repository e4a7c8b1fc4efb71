"""Searches the sections of the manual."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

HEADING_WEIGHT = 20
"""A word in a heading scores as much as this many occurrences in the text."""


@dataclass(frozen=True)
class Section:
    """The text under one heading of a page of the manual."""

    page: Path
    title: str
    heading: str
    text: str


def sections_with(query: str, folder: Path) -> list[Section]:
    """Return the sections that contain every word of the query, best match first."""
    words = query.casefold().split()

    def counts(section: Section) -> list[int]:
        text, heading = section.text.casefold(), section.heading.casefold()
        return [text.count(word) + HEADING_WEIGHT * (word in heading) for word in words]

    found = [section for section in _sections(folder) if words and all(counts(section))]
    return sorted(found, key=lambda section: -sum(counts(section)))


@cache
def _sections(folder: Path) -> list[Section]:
    sections = []
    for page in sorted(folder.glob("*.md")):
        parts = re.split(r"^#+ (.*)$", page.read_text("utf-8"), flags=re.MULTILINE)[1:]
        for heading, text in zip(parts[::2], parts[1::2], strict=True):
            sections.append(Section(page, parts[0], heading.replace("`", ""), text))
    return sections
