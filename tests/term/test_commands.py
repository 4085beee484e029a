"""The shipped rule files and a report, through the command."""

import shutil

import pytest


@pytest.mark.parametrize("name", ["dbrs_europe_abs_2017", "dbrs_europe_salary_2017"])
def test_examples_in_the_rule_files(meth, name):
    finished = meth("test", name)
    assert finished.status == 0, finished.out


def test_a_report_plots_the_fit_to_lending_club(meth, shared, tmp_path, write):
    shutil.copy(shared / "data/lending_club_vintages.csv", tmp_path / "vintages.csv")
    write("pool.csv", "balance,rate,remaining_term\n1000000,13%,2\n")
    write("notes.csv", "class,balance,coupon\nA,300000,3%\n")
    deal = write(
        "deal.toml",
        """
        methodology = "dbrs_europe_abs_2017"
        data = { pool = "pool.csv", notes = "notes.csv", vintages = "vintages.csv" }

        [inputs]
        target_rating = "A"
        extrapolation_term = "60 months"
        expected_recovery = "10%"
        recovery_lag = "1 month"
        prepayment_speed = "10%"
        legal_final = "3 months"
        """,
    )
    finished = meth("report", deal, "-o", tmp_path / "report.html")
    assert finished.status == 0, finished.err
    page = (tmp_path / "report.html").read_text("utf-8")
    plots = [part.split("</svg>")[0] for part in page.split("<svg")[1:]]
    assert any("Fitted default curve" in plot and "Average default curve" in plot for plot in plots)
    assert "10.71%" in page


TWO_LOANS = {
    "pool": "loan,balance,rate,remaining_term\nx,900000,9%,2\ny,100000,9%,2\n",
    "notes": "class,balance,coupon\nA,800000,3%\n",
}


def small_deal(write, methodology, inputs, **files):
    files = TWO_LOANS | files
    for name, text in files.items():
        write(f"{name}.csv", text)
    data = ", ".join(f'{name} = "{name}.csv"' for name in files)
    return write(
        "deal.toml",
        f"""
        methodology = "{methodology}"
        data = {{ {data} }}

        [inputs]
        target_rating = "BBB"
        expected_recovery = "40%"
        recovery_lag = "1 month"
        prepayment_speed = "10%"
        legal_final = "3 months"
        {inputs}
        """,
    )


@pytest.mark.parametrize(
    ("haircuts", "nil_at"),
    [('BBB = "50%"', "AAA"), ('AAA = "50%"', "AA"), ('AAA = "50%", AA = "9%", A = "8%", BBB = "7%"', None)],
)
def test_a_stress_that_skips_a_rating_is_named(meth, write, haircuts, nil_at):
    inputs = f'expected_default = "3%"\n        recovery_haircut = {{ {haircuts} }}'
    finished = meth("run", small_deal(write, "dbrs_europe_abs_2017", inputs))
    told = " ".join((finished.out + finished.err).split())
    assert finished.status == 0, told
    assert f"is nil at {nil_at}." in told if nil_at else "is nil at" not in told


def test_borrowers_are_never_matched_to_loans_by_position(meth, write):
    borrowers = "segment,age\npensioners,70\ngranular private,40\n"
    finished = meth("run", small_deal(write, "dbrs_europe_salary_2017", "", borrowers=borrowers))
    assert finished.status == 1
    assert "No header matches `loan`" in finished.err
