"""Which of a table's columns a job uses, so that no others are converted."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._columns import Use
from ._keywords import COMPANIONS, listed

# The first column of a stored summary.
_SUMMARY_MARK = "summary_format"


@dataclass(frozen=True)
class Wanted:
    """The columns that a job asks one table for."""

    values: str | list[str] | None
    """The names of the values, or `None` if the reader is to choose."""
    uses: dict[str, Use]
    """Every name, the values' included."""
    optional: Collection[str] = ()
    """Those that the table may lack."""
    labels: Collection[str] = ()
    """Those whose values other keywords, or a result, may name."""

    @classmethod
    def of_data(cls, keywords: Mapping[str, Any]) -> "Wanted":
        """Those of the data itself."""
        values = keywords.get("column")
        if in_ratios := [name for pair in listed(keywords.get("ratio")) for name in pair]:
            values = listed(values) + in_ratios
        named = [(name, Use.NUMBERS) for name in listed(values)]
        for keyword, use in COMPANIONS.items():
            named += [(it, use) for it in listed(keywords.get(keyword)) if isinstance(it, str)]
        where = keywords.get("where")
        # A name may itself hold a < or a >, so a condition has up to two readings.
        readings = [
            [str(it)] if isinstance(where, Mapping) else _subjects(str(it)) for it in listed(where)
        ]
        doubtful = {name for names in readings for name in names[1:]} - {it for it, _ in named}
        named += [(name, Use.LABELS) for names in readings for name in names]
        labels = {name for name, use in named if use is Use.LABELS}
        # Of two uses, the more demanding comes last and so stays.
        uses = dict(sorted(named, key=lambda it: it[1]))
        return cls(values, uses, doubtful, labels)

    @classmethod
    def of_background(cls, keywords: Mapping[str, Any]) -> "Wanted":
        """Those of the background, which is not split into groups or filtered."""
        values = "background_column" if "background_column" in keywords else "column"
        optional = {it: keywords[it] for it in ("unit", "count_column") if it in keywords}
        wanted = cls.of_data({"column": keywords.get(values), **optional})
        return cls(wanted.values, wanted.uses, list(optional.values()))

    @classmethod
    def of_new_rows(cls, keywords: Mapping[str, Any]) -> "Wanted":
        """Those of rows to be priced, which have no values and may lack exposures and terms."""
        optional = {it: keywords[it] for it in ("per", "deductible", "limit") if it in keywords}
        needed = {it: keywords[it] for it in ("by", "offset") if it in keywords}
        return cls([], cls.of_data(needed | optional).uses, list(optional.values()))

    @staticmethod
    def positions(name: str, names: Sequence[str]) -> list[int]:
        """Where the reader finds a name: as written, or loosely, or as a position from 1."""
        if found := [at for at, it in enumerate(names) if it == name]:
            return found
        if found := [at for at, it in enumerate(names) if _words(it) == _words(name)]:
            return found
        return [int(name) - 1] if _is_position(name, len(names)) else []

    def asks_for(self, position: int, names: Sequence[str]) -> bool:
        """Whether any of its names means this column."""
        return any(position in self.positions(name, names) for name in self.uses)

    def asks_only_for(self, level: str, columns: Sequence[str]) -> bool:
        """Whether one of its names means this level of an index, and none of the columns."""
        askers = (it for it in self.uses if it not in columns and _words(it) == _words(level))
        return any(it == level or not self.positions(it, columns) for it in askers)

    def among(
        self, names: Sequence[str], levels: Sequence[str], nested: Collection[int]
    ) -> list[int]:
        """The positions of the columns that the reader needs."""
        every, known = list(range(len(names))), [*names, *levels]
        found = {name: self.positions(name, known) for name in self.uses}
        counted = [it for it in found if found[it] and _words(known[found[it][0]]) != _words(it)]
        is_lacking = any(not found[name] and name not in self.optional for name in found)
        if counted:
            return every
        # The reader is then to choose, or to list what there is.
        if self.values is None or is_lacking or list(names[:1]) == [_SUMMARY_MARK]:
            return [at for at in every if at not in nested or self.asks_for(at, names)]
        return [at for at in every if any(at in positions for positions in found.values())]


def _subjects(condition: str) -> list[str]:
    """The names that a condition such as "country=DE" may be about."""
    ends = dict.fromkeys(re.split(sign, condition)[0].rstrip("! ") for sign in ("[=<>]", "="))
    return list(ends)


def _is_position(name: str, count: int) -> bool:
    return bool(re.fullmatch(r"\+?[0-9]{1,18}", name)) and 1 <= int(name) <= count


def _words(name: str) -> list[str]:
    """Names are the same to the reader apart from case, spaces and underscores."""
    return unicodedata.normalize("NFC", name).lower().replace("_", " ").split()
