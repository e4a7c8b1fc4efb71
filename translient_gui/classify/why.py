"""Each measurement of a row against its cut."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np

from translient_gui.classify.rules import RULES
from translient_gui.model.features import Features

FEATURE_COLUMNS = (
    *(field.name for field in fields(Features)),
    *(f"margin_{rule.name}" for rule in RULES),
)


class Judged(Protocol):
    """Any row that carries the features on which it was judged."""

    @property
    def features(self) -> Mapping[str, float]: ...


@dataclass(frozen=True, kw_only=True)
class Check:
    """The result of one rule for one source."""

    rule: str
    question: str
    value: float
    cut: float
    unit: str
    passes_above: bool
    margin: float
    """Positive where it passes."""
    flag: str
    origin: str

    @property
    def passed(self) -> bool:
        return self.margin >= 0


def checks_of(row: Judged) -> tuple[Check, ...]:
    """Return the result of each rule that applies to a candidate or an object, in order."""
    if not row.features:
        return ()
    features = Features(
        **{f.name: np.array([row.features.get(f.name, math.nan)]) for f in fields(Features)}
    )
    return tuple(
        Check(
            rule=rule.name,
            question=rule.question,
            value=float(rule.value(features)[0]),
            cut=float(rule.cuts(features)[0]),
            unit=rule.unit,
            passes_above=rule.passes_above,
            margin=margin,
            flag=rule.flag,
            origin=rule.origin,
        )
        for rule in RULES
        if not math.isnan(margin := row.features[f"margin_{rule.name}"])
    )


def feature_columns(rows: Sequence[Judged]) -> dict[str, list[float | None]]:
    """Return the columns that ``--features`` adds, with None where a value does not apply."""
    values = {name: [row.features.get(name, math.nan) for row in rows] for name in FEATURE_COLUMNS}
    return {n: [v if math.isfinite(v) else None for v in column] for n, column in values.items()}
