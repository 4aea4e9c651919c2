"""The Word file, the workbook and the references, read back."""

import io

import docx
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from workbench.analysis.exports.bibtex import UNCHECKED, Bibliography, read_entries
from workbench.analysis.exports.excel import to_excel
from workbench.analysis.exports.latex import to_latex
from workbench.analysis.exports.word import to_word
from workbench.analysis.figures.style import render
from workbench.analysis.page import Chart, Column, Page, Section, Table, Text
from workbench.files.formatting import number

COLUMNS = [
    Column("a", "Label"),
    Column("b", "Best", number, min),
    Column("w", "Worst", number, min),
]
ROWS = [["=1+1", 100.123456789, 300.0], ["<b>&\x07", 200.0, 250.0], ["#N/A", None, 250.00000001]]
TABLE = Table("summary", "A <caption>.", COLUMNS, ROWS)
WORK = r"""@Article{gaing2003,
  author = {Gaing, Z.-L. and Dem{\v{s}}ar, J.}, title = "A {PSO} title", year = 2003,
  journal = {Power \& Energy}}"""


def test_bold_marks_the_best_of_each_column_and_what_prints_like_it():
    assert TABLE.bold_cells() == {(0, 1), (1, 2), (2, 2)}
    assert r"=1+1 & \textbf{100.1235} & 300.0000 \\" in to_latex(TABLE)


def test_word_has_real_tables_and_the_figures_at_300_dpi():
    png, _ = render(lambda figure: figure.subplots())
    assert Image.open(io.BytesIO(png)).info["dpi"] == pytest.approx((300, 300), abs=0.01)
    parts = [Text("a < b"), TABLE, Chart("one", "A figure.", print)]
    document = docx.Document(
        io.BytesIO(to_word(Page("T", "", [Section("S", parts)]), {"one": png}))
    )
    (table,) = document.tables
    assert [cell.text for cell in table.columns[0].cells] == ["Label", "=1+1", "<b>& ", "#N/A"]
    best = [cell.paragraphs[0].runs[0] for cell in table.rows[1].cells]
    assert [(run.text, bool(run.bold)) for run in best[1:]] == [("100.1235", 1), ("300.0000", 0)]
    assert len(document.inline_shapes) == 1
    assert any(one.text.endswith("A <caption>.") for one in document.paragraphs)


def test_a_table_too_wide_for_a_page_is_cut_into_blocks_that_lose_no_column():
    columns = [Column("hour", "Hour"), *(Column(str(n), f"P{n}", number) for n in range(40))]
    blocks = Table("wide", "", columns, [["h", *range(40)]], marked={(0, 40)}).column_blocks()
    assert len(blocks) > 1 and all(block.rows[0][0] == "h" for block in blocks)
    assert [value for block in blocks for value in block.rows[0][1:]] == list(range(40))
    assert [b.rows[row][at] for b in blocks for row, at in b.bold_cells()] == [39]


def test_excel_keeps_numbers_as_numbers_and_labels_as_text():
    long = [Table(f"summary-{'x' * 40}-{end}", "", COLUMNS, ROWS) for end in "ab"]
    book = openpyxl.load_workbook(io.BytesIO(to_excel([TABLE, *long])))
    sheet = book["summary"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1::2]] == [
        ("=1+1", "s"),
        ("#N/A", "s"),
    ]
    assert (sheet["B2"].value, sheet["B2"].number_format) == (100.123456789, "0.0000")
    assert sheet["B2"].font.bold and not sheet["C2"].font.bold
    assert [cell.value for cell in book["contents"]["A"][1:]] == book.sheetnames[1:]
    assert len(book.sheetnames) == 4 and max(map(len, book.sheetnames)) <= 31


def test_each_work_is_listed_once_and_marked_unless_it_was_checked():
    bibliography = Bibliography()
    (entry,) = bibliography.cite("ed6", WORK)
    bibliography.cite("ed15", WORK + "\n@book{seen, title={T}, checked={its title page}}")
    assert entry.in_words() == "Gaing and Demšar (2003), Power & Energy"
    written = {one.key: one.fields for one in read_entries(bibliography.to_bibtex())}
    assert bibliography.to_bibtex().count("@") == 2 and "note" not in written["seen"]
    assert written["gaing2003"] == {**entry.fields, "note": UNCHECKED}


@given(st.text(min_size=1), st.text().filter(str.strip))
def test_any_label_and_source_give_one_whole_entry(label, source):
    bibliography = Bibliography()
    bibliography.cite(label, "", source)
    (entry,) = read_entries(bibliography.to_bibtex())
    assert entry.fields["note"] == UNCHECKED
