"""A file as rows of cells, before anything is known of its headers. Indexes count from 0."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MOST_ROWS = 20_000_000
MOST_COLUMNS = 16_384
MOST_CELL_CHARACTERS = 131_072


class Origin(NamedTuple):
    """What a grid's format says of its cells."""

    form: str
    """In words: `UTF-8, separated by commas`."""
    point_is_decimal: bool = False
    sheet: str = ""
    serials_from_1904: bool = False
    shows_scaled: bool = False
    """Whether a number format shows some cells in thousands or millions."""
    guessed_encoding: str = ""


class DataRows:
    """The rows from `start` to the end, less those that were dropped."""

    def __init__(self, start: int, stop: int, dropped: Collection[int] = ()) -> None:
        self.start, self.stop, self.dropped = start, stop, sorted(dropped)
        self._kept_before = [row - start - count for count, row in enumerate(self.dropped)]

    def __len__(self) -> int:
        return self.stop - self.start - len(self.dropped)

    def __getitem__(self, position: int) -> int:
        if not 0 <= position < len(self):
            raise IndexError(position)
        return self.start + position + bisect_right(self._kept_before, position)


class Scaling(NamedTuple):
    """How the digits of the cells that one sample stands for become numbers."""

    negative: bool
    power: int
    sample_value: float


class Cells(Protocol):
    """One column's data cells, trimmed.

    A column is judged by its samples. Each is the first of the cells that are read alike, and stands
    for them all, so that a long column costs no more Python than a short one.
    """

    def __len__(self) -> int: ...

    def text(self, position: int) -> str: ...

    def samples(self, numeric: bool) -> Sequence[str]:
        """In order of first appearance. Numeric samples may stand for cells with other digits."""

    def positions(self, samples: Collection[str], most: int) -> tuple[list[int], int]:
        """The first cells that these samples stand for, and how many there are in all."""

    def matching(self, pattern: str, most: int) -> tuple[list[int], int]:
        """The same for the cells that match a pattern."""

    def spread(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Each cell's value, given each sample's. The others are NaN."""

    def numbers(self, scalings: Mapping[str, Scaling], mark: str) -> NDArray[np.float64]: ...

    def sizes(self, scalings: Mapping[str, Scaling], mark: str) -> list[float]:
        """The same as a list, which needs no NumPy, and with 0 for the other cells."""

    def codes(self, missing: Collection[str]) -> tuple[NDArray[np.int64], Sequence[str]]: ...


class Grid(Protocol):
    def __len__(self) -> int: ...

    def row(self, index: int) -> Sequence[str]: ...

    def prepare(self, start: int, columns: Collection[int]) -> None:
        """Say which rows and columns the methods below will be asked about."""

    def rows_outside(self, start: int, narrowest: int, widest: int) -> Sequence[int]:
        """The rows with fewer or more cells than these."""

    def rows_led_by(self, start: int, columns: Sequence[int], pattern: str) -> Sequence[int]:
        """The rows whose first filled cell among these columns, or else `""`, matches."""

    def cells(self, column: int, rows: DataRows) -> Cells: ...


class ListGrid:
    """A grid small enough to hold as lists."""

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def row(self, index: int) -> Sequence[str]:
        return self._rows[index]

    def prepare(self, start: int, columns: Collection[int]) -> None:
        pass

    def rows_outside(self, start: int, narrowest: int, widest: int) -> Sequence[int]:
        return [at for at in range(start, len(self)) if not narrowest <= len(self._rows[at]) <= widest]

    def rows_led_by(self, start: int, columns: Sequence[int], pattern: str) -> Sequence[int]:
        search = re.compile(pattern).search
        return [
            at
            for at, row in enumerate(self._rows[start:], start)
            if search(next(filter(None, (cell_at(row, column) for column in columns)), ""))
        ]

    def cells(self, column: int, rows: DataRows) -> Cells:
        dropped = set(rows.dropped)
        kept = (self._rows[at] for at in range(rows.start, rows.stop) if at not in dropped)
        return ListCells([cell_at(row, column) for row in kept])


class ListCells:
    """Cells in which every distinct text is a sample."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def text(self, position: int) -> str:
        return self._texts[position]

    def samples(self, numeric: bool) -> Sequence[str]:
        return list(dict.fromkeys(self._texts))

    def positions(self, samples: Collection[str], most: int) -> tuple[list[int], int]:
        return self._where(set(samples).__contains__, most)

    def matching(self, pattern: str, most: int) -> tuple[list[int], int]:
        return self._where(re.compile(pattern).search, most)

    def spread(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        import numpy as np

        return np.array([values.get(text, np.nan) for text in self._texts], dtype=np.float64)

    def numbers(self, scalings: Mapping[str, Scaling], mark: str) -> NDArray[np.float64]:
        return self.spread({text: scaling.sample_value for text, scaling in scalings.items()})

    def sizes(self, scalings: Mapping[str, Scaling], mark: str) -> list[float]:
        return [scalings[text].sample_value if text in scalings else 0.0 for text in self._texts]

    def codes(self, missing: Collection[str]) -> tuple[NDArray[np.int64], Sequence[str]]:
        import numpy as np

        labels = [text for text in dict.fromkeys(self._texts) if text not in missing]
        code_of = {label: code for code, label in enumerate(labels)}
        return np.array([code_of.get(text, -1) for text in self._texts], dtype=np.int64), labels

    def _where(self, test: Callable[[str], object], most: int) -> tuple[list[int], int]:
        found = [position for position, text in enumerate(self._texts) if test(text)]
        return found[:most], len(found)


def cell_at(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""
