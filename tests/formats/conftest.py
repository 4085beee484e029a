import pytest
from formats.small_deal import DEAL, POOL, RULES


@pytest.fixture
def deal(write):
    write("deal/house.meth", RULES)
    write("deal/pool.csv", POOL)
    return write("deal/deal.toml", DEAL)


@pytest.fixture
def report(meth, deal):
    """Writes the small deal's report beside it: `report(".json", "--set", "stress=3x")`."""

    def written(ending, *words):
        path = deal.with_name(f"report{ending}")
        finished = meth("report", deal, "-o", path, *words)
        assert finished.status == 0, finished.err
        return path

    return written
