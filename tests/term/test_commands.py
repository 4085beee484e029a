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
