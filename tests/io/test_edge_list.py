import bz2
import csv
import gzip
import io
import lzma
import sys
import warnings
import zipfile
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbp_gb import InputError, InputWarning, read_graph
from sbp_gb._io import read_edges
from sbp_gb._io.files import source as _source
from sbp_gb._io.tables import table as _table


def zipped(content, names=("edges.txt",)):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress, zipped]
WEIGHTED = {(1, 2): 1, (2, 30): 2, (30, 1): 4}


@pytest.mark.parametrize(
    "text",
    [
        "1\t2\t1\n2\t30\t2\n30\t1\t4",
        "# a comment\n% another\n1 2 1\n\n#5 6 7\n  2   30 2 # why\n30\t1 4 \n\x1a",
        "1\t2\t1\n2\t30\t2\n30 1 4\n",
        "1\t\t2\t1\n2\t30\t\t2\n30\t1\t4\n",
        "1 2\t1\n2 30\t2\n30 1\t4\n",
        "1 2 1,0\n2 30 2,0\n30 1 4,0\n",
        "1 -> 2 1\n2 -> 30 2\n30 -> 1 4\n",
        "1\t→\t2\t1\n2\t→\t30\t2\n30\t→\t1\t4\n",
        "1, 2, 1\n2, 30, 2\n30, 1, 4\n",
        "1|2|1\r2|30|2\r30|1|4\r",
        "1,2,1,\n2,30,2,\n,,,\n30,1,4,\n",
        "Calls, by line\n\nWEIGHT;Target;note;source\n1,0;2;a;1\n2;30;;2\n4,00;1;b c;30\n",
        "Calls,,\nsource,target,weight\n1,2,1\n2,30,2\n30,1,4\n",
        "from,to,weight\n1,2,1\nfrom,to,weight\n2,30,2\n30,1,4\n",
        "sep=;\nfrom;to;weight\n1;2;1\n2;30;2\n30;1;4\n",
        '"","from","to","weight"\n"1","1","2",1\n"2", "2" ,"30",2\n"3","30","1","4"\n',
        "# weight target source\n1 2 1\n2 30 2\n4 1 30\n",
        "1 2 {'weight': 1}\n2 30 {'weight': 2, 'a': 'b'}\n30 1 {'c': 7, 'weight': 4.0}\n",
        '1 2 { "weight": 1 }\n2 30 2\n30 1 {"c":7,"weight":4} # last\n',
        "1 2 1\n2 30 1\n2 30 1\n30 1 4\n2 1 0\n",
    ],
)
def test_usual_spellings_give_one_graph_without_a_warning(saved, arcs, text):
    assert arcs(read_graph(saved(text))) == WEIGHTED


IDS = st.sampled_from(
    ["007", "7", "NA", "1e5", "9" * 19, "-0", "é", "a b", " a", 'x"y', "p,q;r\ts"]
)
IDS |= st.sampled_from(["two\nlines", "東京", "None", "=1+1"]) | st.integers(-5, 10**15).map(str)


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(IDS, IDS, st.integers(1, 5)), min_size=1, max_size=12),
    separator=st.sampled_from("\t,;| "),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    order=st.permutations(range(3)),
    pack=st.sampled_from(PACKERS),
    chunk=st.sampled_from([7, 2**20]),
)
def test_any_graph_in_any_spelling_reads_back_equal(
    saved, arcs, rows, separator, end, encoding, order, pack, chunk
):
    warnings.filterwarnings("ignore", ".*stands among integer ids")
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([row[k] for k in order] for row in [("Source", "TARGET", "weight"), *rows])
    expected = Counter()
    for source, target, weight in rows:
        expected[source, target] += weight
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_source, "CHUNK_BYTES", chunk)
        graph = read_graph(saved(pack(text.getvalue().encode(encoding))), directed=True)
    assert {(str(u), str(v)): w for (u, v), w in arcs(graph).items()} == expected


@pytest.mark.parametrize("odd", ["007", "NA", "1e5", "9" * 19, "+7", "9.0", "x", "#N/A"])
def test_one_id_that_is_not_a_plain_integer_makes_all_ids_text(saved, odd):
    warnings.filterwarnings("ignore", ".*stands among integer ids")
    assert read_graph(saved(f"7 8\n{odd} 8\n")).nodes.tolist() == sorted(["7", "8", odd])


def test_huge_and_negative_integers_are_int64_ids(saved):
    nodes = read_graph(saved(f"{2**63 - 1} -3\n{10**15} 0\n")).nodes
    assert (nodes.dtype, nodes.tolist()) == (np.int64, [-3, 0, 10**15, 2**63 - 1])


FIELDS = st.sampled_from(["0", "1", "12", "3000000000"] * 8 + ["07", "-1", "", "2.5", "x", '"4"'])


@settings(max_examples=150)
@given(
    rows=st.lists(st.lists(FIELDS, min_size=3, max_size=3) | st.lists(FIELDS), max_size=4),
    separator=st.sampled_from(["\t", ",", " ", " , ", "  "]),
    end=st.sampled_from(["\n", "\r\n", " \n", "\n\n", "\r"]),
    weight=st.sampled_from(["weight", None]),
)
def test_the_compiled_scanner_agrees_with_the_general_parser(saved, rows, separator, end, weight):
    path = saved(end.join(map(separator.join, [["1", "2", "1"]] * 201 + rows)))
    outcomes = []
    for threshold in 0, 2**60:
        with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
            patch.setattr(_table, "SCAN_FROM_BYTES", threshold)
            patch.setattr(_source, "CHUNK_BYTES", 512)
            try:
                e = read_edges(path, weight=weight)
                weights = np.ones(len(e.sources)) if e.weights is None else e.weights
                outcomes.append([a.tolist() for a in (e.nodes, e.sources, e.targets, weights)])
            except InputError as error:
                outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(("step", "last"), [(1, "5"), (3, "6"), (10**9, "0"), (1, "name")])
def test_a_large_file_gives_the_counts_of_its_rows(saved, arcs, monkeypatch, step, last):
    monkeypatch.setattr(_table, "SCAN_FROM_BYTES", 0)
    monkeypatch.setattr(_source, "CHUNK_BYTES", 2**14)
    rows = (np.random.default_rng(0).integers(0, 90, (20_000, 2)) * step).astype(str).tolist()
    rows.append(["0", last])
    graph = read_graph(saved("\n".join(map("\t".join, rows))))
    assert {(str(u), str(v)): w for (u, v), w in arcs(graph).items()} == Counter(map(tuple, rows))


@pytest.mark.parametrize(
    ("content", "options", "warning", "expected"),
    [
        ("1 2 0.5\n2 3 1.5\n", {}, "scale changes.*weight=None", {(1, 2): 0.5, (2, 3): 1.5}),
        ("u,v\n1,2\n2,3\n", {}, "'u' was taken as the source", {(1, 2): 1, (2, 3): 1}),
        ("Source,Target,Rating\n1,2,5\n", {}, "'Rating' were left out", {(1, 2): 1}),
        ("My calls today\n1 2\n2 3\n", {}, "line 1 was skipped", {(1, 2): 1, (2, 3): 1}),
        ("a b friend\nb c foe\n", {}, "holds no numbers", {("a", "b"): 1, ("b", "c"): 1}),
        ("1 2 1247658439\n", {}, "Unix times and was left out", {(1, 2): 1}),
        ("1 2 200000000\n", {}, "looks like times but", {(1, 2): 200000000}),
        ("1,2.0\n2,3.0\n", {}, "both '2' and '2.0'", {("1", "2.0"): 1, ("2", "3.0"): 1}),
        (b"\xe9 a\na \xe8", {}, "Windows-1252", {("é", "a"): 1, ("a", "è"): 1}),
        ("Report;2024\nSource;Target\na;b\n", {}, "line 2 was taken as the", {("a", "b"): 1}),
        ("1 2 3 4\n", {}, "column 3 was the weight", {(1, 2): 3}),
        ("a,#b\n#b,c\n", {}, "were read as rows", {("a", "#b"): 1, ("#b", "c"): 1}),
        ("#a #b\n#b #c\n", {}, "were read as rows", {("#a", "#b"): 1, ("#b", "#c"): 1}),
        ("José,€\n".encode("cp1252"), {}, "Windows-1252", {("José", "€"): 1}),
        (b"Zo\xeb,a\x81\n", {}, "Latin-1", {("Zoë", "a\x81"): 1}),
        (b"\xc3\xa9,\xe8\n", {}, "all of it.*several encodings", {("Ã©", "è"): 1}),
        ("1 2\n2 1\n", {}, "was read as directed", {(1, 2): 1, (2, 1): 1}),
        ("1 2\n2 1\n", {"directed": False}, "counted once", {(1, 2): 1, (2, 1): 1}),
        ("1 2 1\n2 1 2\n", {"directed": False}, "were added", {(1, 2): 3, (2, 1): 3}),
        (
            "Source,Target,Type\n1,2,Undirected\n2,3,Directed\n",
            {},
            "both directed and undirected",
            {(1, 2): 1, (2, 1): 1, (2, 3): 1},
        ),
    ],
)
def test_an_assumption_is_stated_once(saved, arcs, content, options, warning, expected):
    with pytest.warns(InputWarning, match=warning) as caught:
        assert arcs(read_graph(saved(content), **options)) == expected
    assert [warning.filename for warning in caught] == [__file__]


def test_columns_are_chosen_by_heading_or_position(saved, arcs):
    path = saved("when,callee,caller,n\n9,a,b,2\n")
    assert arcs(read_graph(path, source="caller", target="Callee", weight="n")) == {("b", "a"): 2}
    assert arcs(read_graph(saved("9 a b 2\n"), source=2, target=1, weight=3)) == {("b", "a"): 2}
    assert arcs(read_graph(saved("1 2 -1\n1 2 x\n"), weight=None)) == {(1, 2): 2}
    with pytest.raises(InputError, match=r"no column 'cost'.*'from', 'to'"):
        read_graph(saved("from,to\n1,2\n"), weight="cost")


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("% sym\n1 2\n", False),
        ("% asym\n1 2\n", True),
        ("Source,Target,Type\n1,2,Undirected", False),
    ],
)
def test_the_direction_is_what_the_file_declares_unless_one_is_asked_for(saved, text, directed):
    assert read_graph(saved(text)).directed is directed
    assert read_graph(saved(text), directed=True).n_edges == 2 - directed
    assert read_graph(saved(text), directed=False).n_edges == 1


def test_the_sides_of_a_bipartite_graph_are_different_nodes(saved, arcs):
    graph = read_graph(saved("% bip unweighted\n1 1\n"))
    assert arcs(graph) == {("left-1", "right-1"): 1, ("right-1", "left-1"): 1}


def test_a_dash_is_standard_input(monkeypatch, arcs):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"1 2\n"))))
    assert arcs(read_graph("-")) == {(1, 2): 1}


def test_edges_may_be_none_and_are_not_folded(saved):
    for text in "", "# nothing yet\n", "source,target\n":
        assert len(read_edges(saved(text)).sources) == 0
    edges = read_edges(saved("% sym\n5 7\n7 5\n"))
    assert (edges.nodes[edges.sources].tolist(), edges.directed) == ([5, 7], False)


BAD = {
    "has no edges": "# only a comment\n",
    "weight zero is no edge": "1 2 0\n",
    "line 1 has only one column": "1\n2\n",
    "line 3 has 1 field where": "1 2\n2 3\n4\n5 6\n",
    "line 2 has 3 fields where": "a,b\nb,c,d\nc,a\n",
    "line 1 has 2 fields where": "3 2\n1 2 1\n2 3 1\n",
    "line 1 has nothing in column 1": "\t2\t1\n2\t3\t4\n",
    "needs a source and a target": "Target,Weight\na,1\n",
    "line 2 has nothing in column 2": "1,2\n3,\n4,5\n",
    "line 4: the weight -1 is negative.*weight=None": "# c\r\n1 2 1\r\n\r\n2 3 -1\r\n",
    "line 2: the weight nan is not a number": "1 2 1\n2 3 NaN\n",
    "line 2: the weight inf is infinite": "1 2 1\n2 3 1e999\n",
    "line 1: the weight 'x' is not": "1 2 x\n2 3 1\n",
    "line 2: the weight is missing": "1,2,1\n2,3,\n3,4,1\n",
    "line 3: the weight 'z'": '"a\nb",c,1\nc,d,z\n',
    "could mark thousands or decimals": "1\t2\t1,234\n",
    "too large to add up": "1 2 1e308\n2 3 1e308\n",
    "line 30001 has 3 fields": gzip.compress(b"10 20\n" * 30_000 + b"1 2 x\n"),
    "line 2 is past the limit": "1 2\n" + "x" * 2**22,
    "line 20001 holds binary data": "1 2\n" * 20_000 + "3 4\0\0",
    "is a binary file": "source,target\nann\0,bob\n\n",
    "binary file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "edges as objects": '{"nodes": [1,2],\n"links": [1,2]}',
    "looks like Graphviz DOT": "digraph G {\na -> b;\nb -> c; }\n",
    "Git LFS pointer": "version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12\n",
    "is a web page": "<html><body>404 Not Found</body></html>\n",
    "web page; download": "\n<!DOCTYPE html>\n<html lang=en>\n",
    "zip of 2 files": zipped("1 2\n", "ab"),
    "save the sheet as CSV": zipped("", ["[Content_Types].xml", "xl/workbook.xml"]),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_refused_with_its_cause_and_line(saved, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(BAD[message]))


@pytest.mark.parametrize("pack", PACKERS[1:])
def test_a_truncated_archive_is_refused(saved, pack):
    with pytest.raises(InputError, match="truncated or damaged"):
        read_graph(saved(pack(b"1 2\n" * 1000)[:-9]))


def test_text_that_stops_being_utf_8_after_the_sample_is_refused(saved, monkeypatch):
    monkeypatch.setattr(_source, "_SAMPLE_BYTES", 8)
    with pytest.raises(InputError, match=r"graph has bytes at .*Zo.*save it as UTF-8"):
        read_graph(saved(b"ann bob\nbob Zo\xeb\n"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize("size", range(8, 28, 4))
def test_the_sample_may_end_inside_a_character(saved, arcs, monkeypatch, encoding, size):
    monkeypatch.setattr(_source, "_SAMPLE_BYTES", size)
    graph = read_graph(saved("ann,東京😀😀é\n€,ann\n".encode(encoding)))
    assert arcs(graph) == {("ann", "東京😀😀é"): 1, ("€", "ann"): 1}


@pytest.mark.parametrize(("encoding", "name"), [("ISO-8859-2", "Łódź"), ("Shift_JIS", "東京")])
def test_xml_is_read_in_the_encoding_that_it_declares(saved, encoding, name):
    graph = f'<graphml><graph><edge source="a" target="{name}"/></graph></graphml>'
    text = f'<?xml version="1.0" encoding="{encoding}"?>{graph}'
    assert read_graph(saved(text.encode(encoding))).nodes.tolist() == ["a", name]


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in tmp_path, tmp_path / "absent":
        with pytest.raises(InputError, match="cannot read"):
            read_graph(path)


@pytest.fixture(params=["parser", "scanner"])
def either_reader(request, monkeypatch):
    if request.param == "scanner":
        monkeypatch.setattr(_table, "SCAN_FROM_BYTES", 0)


@pytest.mark.usefixtures("either_reader")
class TestPointsThatCouldMarkThousands:
    @pytest.mark.parametrize("weight", ["1.200", "2.000", '"12.345"'])
    def test_between_semicolons_the_assumption_is_stated(self, saved, arcs, weight):
        with pytest.warns(InputWarning) as caught:
            graph = read_graph(saved(f"1;2;{weight}\n2;3;950\n"))
        assert sum("read as a decimal point" in str(w.message) for w in caught) == 1
        assert arcs(graph) == {(1, 2): float(weight.strip('"')), (2, 3): 950}

    @pytest.mark.parametrize(
        "text", ["1;2;1.200\n2;3;0.125\n", "1;2;1.200\n2;3;2.5\n", "1,2,1.200\n2,3,4\n"]
    )
    def test_a_file_that_shows_its_point_is_decimal_needs_no_word(self, saved, arcs, text):
        with pytest.warns(InputWarning, match="not whole numbers"):
            assert arcs(read_graph(saved(text)))[1, 2] == 1.2

    @pytest.mark.parametrize("separator", ";\t")
    @pytest.mark.parametrize("between", [0, 200_000])
    def test_a_decimal_comma_anywhere_has_them_refused(self, saved, separator, between):
        text = "1;2;1.200\n" + "2;3;1\n" * between + "3;4;2,5\n"
        with pytest.raises(InputError, match=r"line 1: .* could mark thousands or decimals"):
            read_graph(saved(text.replace(";", separator)))

    def test_a_late_decimal_comma_alone_is_read(self, saved, arcs):
        with pytest.warns(InputWarning, match="not whole numbers"):
            graph = read_graph(saved("2;3;1\n" * 200_000 + "3;4;2,5\n"))
        assert arcs(graph) == {(2, 3): 200_000, (3, 4): 2.5}


@pytest.mark.parametrize(
    "template",
    [
        "{},{}\n{},{}\n",
        '*Vertices 4\n1 "{}"\n2 "{}"\n3 "{}"\n4 "{}"\n*Arcs\n1 2\n3 4\n',
    ],
)
def test_ids_that_differ_only_in_normalization_stay_distinct_with_one_warning(saved, template):
    ids = ["Jos\xe9", "Zo\xeb", "Jose\u0301", "Zoe\u0308"]
    with pytest.warns(InputWarning, match="Unicode normalization") as caught:
        graph = read_graph(saved(template.format(*ids)))
    assert len(caught) == 1
    assert sorted(graph.nodes.tolist()) == sorted(ids)


def test_decomposed_ids_without_a_twin_are_kept_without_a_warning(saved):
    assert read_graph(saved("Jose\u0301,Zo\xeb\n")).nodes.tolist() == ["Jose\u0301", "Zo\xeb"]


def test_a_double_dash_between_the_ends_is_no_node(saved, arcs):
    with pytest.warns(InputWarning, match="directed=False"):
        assert arcs(read_graph(saved("a -- b\nb -- c\n"))) == {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("name", ["2", "bob", "José", "東京"])
def test_wide_text_needs_no_byte_order_mark(tmp_path, encoding, name):
    (path := tmp_path / "edges.txt").write_bytes(f"ann {name}\n{name} cy\n".encode(encoding))
    assert set(read_graph(path).nodes) == {"ann", name, "cy"}
