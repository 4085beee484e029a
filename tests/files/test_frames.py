import io
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction as F

import pandas as pd
import polars as pl
import pytest
from files.tables import codes, read, values

from methlang.dsl.diagnostics import MethError
from methlang.interpreter.files import frames
from methlang.interpreter.files.reader import read_frame
from methlang.interpreter.files.table import ColumnRequest, TableRequest

COLUMNS = [ColumnRequest("month", "month", required=True), ColumnRequest("sales", "money", required=True)]
MONTHS, SALES = [date(2025, 1, 31), date(2025, 2, 28), date(2025, 3, 31)], [1.234, None, 123456789.12]
PLAIN = {"month": MONTHS, "sales": SALES}


def from_frame(frame):
    return read_frame(frame, TableRequest("history", "data['history']", COLUMNS))


def parquet(frame):
    content = io.BytesIO()
    frame.write_parquet(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "frame",
    [
        pl.DataFrame(PLAIN),
        pl.LazyFrame(PLAIN).with_columns(pl.col("month").cast(pl.Datetime), other=pl.lit([1])),
        pl.DataFrame(PLAIN).with_columns(pl.col("sales").fill_null(float("nan"))),
        pl.DataFrame({"month": MONTHS, "sales": [Decimal("1.234"), None, Decimal("123456789.12")]}),
        pd.DataFrame(PLAIN),
        pd.DataFrame(PLAIN).astype({"sales": "Float64"}).set_index("month"),
        pd.DataFrame({"sales": SALES}, index=pd.period_range("2025-01", periods=3, freq="M")),
        pd.DataFrame({"sales": SALES}, index=pd.to_datetime(MONTHS).tz_localize("Asia/Tokyo")),
        pd.DataFrame(
            {"Month": ["Jan-25", datetime(2025, 2, 1), 202503], "Sales": [1.234, pd.NA, "123,456,789.12"]}
        ),
        pd.DataFrame([SALES], index=["sales"], columns=pd.to_datetime(MONTHS)),
    ],
)
def test_frames(frame):
    table = from_frame(frame)
    assert values(table, "month") == [2025 * 12, 2025 * 12 + 1, 2025 * 12 + 2]
    assert values(table, "sales") == [F("1.234"), None, F("123456789.12")]


def test_a_frames_hash_follows_its_cells_and_not_its_library():
    changed = {"month": MONTHS, "sales": [1.234, 0, 123456789.12]}
    digest = from_frame(pl.DataFrame(PLAIN)).sha256
    assert digest == from_frame(pd.DataFrame(PLAIN)).sha256 != from_frame(pd.DataFrame(changed)).sha256


def test_what_is_not_a_frame_or_not_a_number():
    with pytest.raises(MethError, match="`list` is not data"):
        from_frame([1, 2])
    with pytest.raises(MethError, match="`inf` is not a number"):
        from_frame(pl.DataFrame({"month": MONTHS[:1], "sales": [float("inf")]}))


def test_parquet(monkeypatch):
    content = parquet(pl.DataFrame(PLAIN).with_columns(rate=pl.lit(0.1, pl.Float32), id=pl.lit(7)))
    table = read(content, *COLUMNS, "rate:percent", "id:text")
    assert values(table, "sales") == [F("1.234"), None, F("123456789.12")]
    assert (values(table, "rate")[0], values(table, "id")[0]) == (F("0.1"), "7")
    assert codes(content[:-20], *COLUMNS) == ["D107"]
    monkeypatch.setattr(frames, "MOST_ROWS", 2)
    assert codes(content, *COLUMNS) == ["D105"]
