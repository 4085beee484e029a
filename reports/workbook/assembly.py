"""Puts the sheets in order, gives every block its place, and then writes them."""

from __future__ import annotations

import io
from datetime import datetime

import xlsxwriter

from methlang.reports.workbook import guide_sheet, input_sheets, reference_sheets, rule_sheets, summary_sheet
from methlang.reports.workbook.addresses import Addresses
from methlang.reports.workbook.contents import Contents
from methlang.reports.workbook.pages import Binder
from methlang.reports.workbook.staleness import Watch

_NO_DATE = datetime(1980, 1, 1)
"""A clock would make the same inputs give other bytes."""


def assemble(contents: Contents) -> tuple[bytes, Addresses]:
    book, blocks, file = contents.book, contents.blocks, io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True, "default_format_properties": {"font_size": 10}})
    workbook.set_properties(
        {"title": book.evaluation.name[:250], "subject": book.model.title, "created": _NO_DATE}
    )
    binder = Binder(workbook, Addresses(book.references))
    watch = Watch(book, blocks, binder.addresses)

    guide_sheet.define_errors(binder)
    summary, findings = summary_sheet.lay_out(binder, contents)
    inputs = input_sheets.lay_out_inputs(binder, book, blocks)
    data = input_sheets.lay_out_data(binder, book, blocks)
    rules = rule_sheets.lay_out(binder, book, blocks)
    reference_sheets.write_tables(binder, book, blocks)
    reference_sheets.write_labels(binder, blocks)
    changes = reference_sheets.lay_out_changes(binder, watch)
    guide = binder.page("Guide", "Guide", "How to read this workbook, and what it leaves out.", "#2E7D32")
    reference_sheets.write_copies(binder, watch)

    joined = summary_sheet.write_findings(findings, contents, watch)
    summary_sheet.write_summary(summary, contents, watch, joined)
    input_sheets.write_inputs(inputs, book, watch)
    for sheet in data:
        input_sheets.write_data(sheet, book)
    for each in rules:
        rule_sheets.write(each, book, watch)
    reference_sheets.write_changes(changes, watch)
    guide_sheet.write_guide(guide, contents)

    for name, cells in binder.addresses.names.items():
        workbook.define_name(name, cells)
    workbook.close()
    return file.getvalue(), binder.addresses
