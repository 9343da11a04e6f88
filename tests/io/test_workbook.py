import io
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

from sbp_gb import InputError, InputWarning, read_graph

ROWS = [("Source", "Target", "Weight"), (1, 2, 3), (2, 10**12, 1)]
BLANK = (None,) * 3
EXPECTED = {(1, 2): 3, (2, 10**12): 1}


def workbook(engine="openpyxl", **sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine=engine) as writer:
        for title, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=title, header=False, index=False)
    return file.getvalue()


def edited(content, part, change):
    before = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as after:
        for name in before.namelist():
            after.writestr(name, change(before.read(name)) if name == part else before.read(name))
    return file.getvalue()


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_a_sheet_is_read_as_any_table_is(saved, arcs, engine):
    path = saved(workbook(engine, Empty=[], Calls=[("My calls", None, None), BLANK, *ROWS]))
    assert arcs(read_graph(path)) == EXPECTED
    text = [ROWS[0], ("007", 'a "b"\tc', 1), (7, "Ann Lee", 2)]
    assert read_graph(saved(workbook(engine, A=text))).nodes.tolist() == [
        *("007", "7", "Ann Lee", 'a "b"\tc')
    ]


@pytest.mark.filterwarnings("error")
def test_a_cell_that_is_merged_down_a_column_fills_its_rows(saved, arcs):
    book = openpyxl.Workbook()
    for row in ("Source", "Target"), ("a", "b"), (None, "c"), ("b", "c"):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(file := io.BytesIO())
    graph = read_graph(saved(file.getvalue()), directed=True)
    assert arcs(graph) == {("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1}


def test_the_sheet_of_edges_is_found_or_named(saved, arcs):
    path = saved(workbook(Nodes=[("Id", "Label"), (1, "a")], Calls=ROWS, Other=[(5, 6)]))
    with pytest.warns(InputWarning, match="'Calls' was read.*sheet="):
        assert arcs(read_graph(path)) == EXPECTED
    assert arcs(read_graph(path, sheet="calls")) == EXPECTED
    assert arcs(read_graph(path, sheet=2)) == {(5, 6): 1}
    with pytest.raises(InputError, match="no sheet 'x'; it has 'Nodes'"):
        read_graph(path, sheet="x")
    with pytest.raises(InputError, match="no workbook"):
        read_graph(saved("1 2\n"), sheet=0)


def test_a_fault_is_reported_at_the_sheets_own_row(saved):
    path = saved(workbook(Calls=[BLANK, BLANK, *ROWS, (3, 4, "many")]))
    with pytest.raises(InputError, match="sheet 'Calls', line 6: the weight 'many'"):
        read_graph(path)


def test_a_small_workbook_cannot_ask_for_much_memory(saved):
    padded = edited(workbook(A=ROWS), "xl/worksheets/sheet1.xml", lambda xml: xml + b" " * 2**25)
    with pytest.raises(InputError, match="times its size"):
        read_graph(saved(padded))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stray := io.BytesIO())
    row = b"<table:table-row"
    repeated = edited(
        workbook("odf", A=ROWS),
        "content.xml",
        lambda xml: xml.replace(row, row + b' table:number-rows-repeated="99999999"'),
    )
    for content in stray.getvalue(), repeated:
        with pytest.raises(InputError, match=r"spans [\d,]+ cells"):
            read_graph(saved(content))


def test_a_missing_reader_names_its_extra(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=r"sbp-gb\[excel\]"):
        read_graph(saved(workbook(A=ROWS)))
