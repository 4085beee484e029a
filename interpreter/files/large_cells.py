"""A long column in Polars, with no Python object for each cell."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeVar, overload

import numpy as np
import polars as pl
from numpy.typing import NDArray

from methlang.interpreter.files.grid import Scaling
from methlang.interpreter.files.markers import PADDING
from methlang.interpreter.files.written_dates import TIME_OF_DAY

# With these few decimals a mark cannot part thousands, so such cells are read alike whatever their length.
_PLAIN = r"^-?[0-9]{1,18}(?:[.,][0-9]{1,2})?$"
_READ_ONE_BY_ONE = r"[0-9.,][eE][-+]?[0-9]|^#|^Err"

Item = TypeVar("Item", bound=np.generic)


class LargeCells:
    """Trimmed texts and, where the column repeats itself, which of them each cell holds."""

    def __init__(self, texts: pl.Series, text_of: NDArray[np.intp] | None = None) -> None:
        """With `text_of`, the texts are in order of first appearance, and each is some cell's."""
        self._texts, self._text_of = texts, text_of
        self._samples: list[str] = []
        self._sample_of: NDArray[np.intp] = np.empty(0, dtype=np.intp)
        self._all_plain = False

    @classmethod
    def of(cls, column: pl.Series) -> LargeCells:
        """From trimmed strings, or from categories, which are trimmed here."""
        if column.dtype == pl.String:
            return cls(column)
        firsts, text_of = _grouped(column.to_physical())
        return cls(column.gather(firsts).cast(pl.String).fill_null("").str.strip_chars(PADDING), text_of)

    def unsampled(self) -> LargeCells:
        """The same cells, for a reader that takes its own samples."""
        return LargeCells(self._texts, self._text_of)

    def __len__(self) -> int:
        return len(self._texts if self._text_of is None else self._text_of)

    def text(self, position: int) -> str:
        return str(self._texts[int(position if self._text_of is None else self._text_of[position])])

    def samples(self, numeric: bool) -> Sequence[str]:
        keys = self._shapes() if numeric else self._texts
        if not numeric and keys.str.contains(":", literal=True).any():
            keys = keys.str.replace(TIME_OF_DAY, " 0:00")
        firsts, self._sample_of = _grouped(keys)
        self._samples = self._texts.gather(firsts).to_list()
        return self._samples

    def positions(self, samples: Collection[str], most: int) -> tuple[list[int], int]:
        wanted = set(samples)
        is_wanted = np.array([text in wanted for text in self._samples])
        found = np.flatnonzero(self._by_cell(is_wanted[self._sample_of]))
        return found[:most].tolist(), len(found)

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        return self._by_cell(_computed(self._texts, pl.first().str.contains(pattern)).to_numpy())

    def matching(self, pattern: str, most: int) -> tuple[list[int], int]:
        found = np.flatnonzero(self.matches(pattern))
        return found[:most].tolist(), len(found)

    def spread(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        return self._by_cell(self._by_text(values))

    def numbers(self, scalings: Mapping[str, Scaling], mark: str) -> NDArray[np.float64]:
        digits = pl.first()
        if not self._all_plain:
            digits = digits.str.replace_all(f"[^0-9{mark}]+", "")
        if mark == ",":
            digits = digits.str.replace(",", ".", literal=True)
        written = _computed(self._texts, digits)
        if any(scaling.power for scaling in scalings.values()):
            # A written exponent rounds once, where multiplying by 0.01 would round twice.
            powers = [f"e{scalings[text].power}" if text in scalings else "" for text in self._samples]
            written += pl.Series(powers).gather(self._sample_of)
        values = np.abs(_computed(written, pl.first().cast(pl.Float64, strict=False)).to_numpy())
        values *= self._by_text({text: -1 if scaling.negative else 1 for text, scaling in scalings.items()})
        alone = pl.Series(list(scalings), dtype=pl.String)
        alone = alone.filter(alone.str.contains(f"{_READ_ONE_BY_ONE}|^[^0-9]*$"))
        if len(alone):
            exact = self._by_text({text: scalings[text].sample_value for text in alone})
            values = np.where(np.isnan(exact), values, exact)
        values += 0.0  # The exact value has no negative zero.
        return self._by_cell(values)

    def sizes(self, scalings: Mapping[str, Scaling], mark: str) -> list[float]:
        sizes: list[float] = np.nan_to_num(self.numbers(scalings, mark)).tolist()
        return sizes

    def codes(self, missing: Collection[str]) -> tuple[NDArray[np.int64], Sequence[str]]:
        firsts, groups = _grouped(self._texts)
        labels = self._texts if len(firsts) == len(self._texts) else self._texts.gather(firsts)
        is_label = ~_computed(labels, pl.first().is_in(list(missing)))
        if not is_label.all():
            kept = is_label.to_numpy()
            groups, labels = np.where(kept, np.cumsum(kept) - 1, -1)[groups], labels.filter(is_label)
        return self._by_cell(groups.astype(np.int64, copy=False)), Labels(labels)

    def _by_text(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        by_sample = np.array([values.get(text, np.nan) for text in self._samples], dtype=np.float64)
        return by_sample[self._sample_of]

    def _by_cell(self, by_text: NDArray[Item]) -> NDArray[Item]:
        return by_text if self._text_of is None else by_text[self._text_of]

    def _shapes(self) -> pl.Series:
        """One number for texts that differ only in digits which have no say in how they are read."""
        text = pl.first()
        minus, point, comma = (text.str.contains(sign, literal=True).cast(pl.Int32) for sign in "-.,")
        plain = pl.when(text.str.contains(_PLAIN)).then(minus + 2 * point + 4 * comma).otherwise(-1)
        shapes = _computed(self._texts, plain).to_numpy(writable=True)
        others = self._texts.filter(pl.Series(shapes < 0))
        self._all_plain = bool((others == "").all())
        if len(others):
            shape = text.str.replace_many(list("012345678"), ["9"] * 9)
            shape += text.str.contains("^[^0-9]*0").cast(pl.String)
            shape = pl.when(text.str.contains(_READ_ONE_BY_ONE)).then(text + "=").otherwise(shape)
            shapes[shapes < 0] = 8 + _grouped(_computed(others, shape))[1]
        return pl.Series(shapes)


def _computed(texts: pl.Series, formula: pl.Expr) -> pl.Series:
    """The streaming engine shares one column's work among the cores."""
    return texts.to_frame().lazy().select(formula).collect(engine="streaming").to_series()


def own_categories() -> pl.Categorical:
    """A type whose categories no other column shares, so that their numbers stay small."""
    return pl.Categorical(pl.Categories.random())


def _grouped(keys: pl.Series) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first position of each distinct key, and each key's number, in order of first appearance."""
    if keys.dtype == pl.String:
        # Distinct hashes prove distinct keys, and sorting them is quicker than a table of millions.
        hashes = np.sort(keys.hash().to_numpy())
        if (hashes[1:] != hashes[:-1]).all():
            everywhere = np.arange(len(keys))
            return everywhere, everywhere
        keys = keys.cast(own_categories()).to_physical()
    if keys.has_nulls():
        keys = (keys + 1).fill_null(0)
    numbers = keys.to_numpy().astype(np.intp)
    firsts = np.full(int(numbers.max(initial=0)) + 1, len(numbers))
    np.minimum.at(firsts, numbers, np.arange(len(numbers)))
    order = np.argsort(firsts)
    return firsts[order][: np.count_nonzero(firsts < len(numbers))], np.argsort(order)[numbers]


class Labels(Sequence[str]):
    """Distinct labels that stay in Polars until one is asked for."""

    def __init__(self, labels: pl.Series) -> None:
        self._labels = labels

    def __len__(self) -> int:
        return len(self._labels)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...

    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        return Labels(self._labels[index]) if isinstance(index, slice) else str(self._labels[int(index)])

    def __iter__(self) -> Iterator[str]:
        return iter(self._labels)

    def __contains__(self, value: object) -> bool:
        return isinstance(value, str) and self._labels.index_of(value) is not None

    def positions(self, others: Sequence[str]) -> NDArray[np.int64]:
        """Where each of many labels stands, with −1 for one that is not here."""
        wanted = others._labels if isinstance(others, Labels) else pl.Series(list(others), dtype=pl.String)
        known = self._labels.cast(pl.String).to_frame("label").with_row_index("position")
        found = (
            wanted.cast(pl.String)
            .to_frame("label")
            .join(known, on="label", how="left", maintain_order="left")
        )
        return found["position"].cast(pl.Int64).fill_null(-1).to_numpy()

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        found = self._labels.index_of(value) if isinstance(value, str) else None
        if found is None or found not in range(len(self))[start:stop]:
            raise ValueError(f"{value!r} is not a label")
        return found
