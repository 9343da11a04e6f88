import networkx as nx
import pytest

import sbp_gb as sbp
from sbp_gb._io import read_labels
from tests.explorer.reading import data_of


@pytest.mark.parametrize(
    ("name", "read"), [("g.gexf", nx.read_gexf), ("g.graphml", nx.read_graphml)]
)
def test_the_export_and_the_report_number_blocks_as_the_table_does(name, read, run, folder):
    assert run(f"partition g.tsv --seed 0 -o out.tsv --export {name} --report r.html").status == 0
    table = {str(node): block for node, block in read_labels("out.tsv").items()}
    assert dict(read(name).nodes(data="block")) == table
    data = data_of(folder / "r.html")
    blocks = [int(data["levels"][0]["names"][block]) for block in data["nodes"]["blocks"]]
    assert dict(zip(data["nodes"]["names"], blocks, strict=True)) == table


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--report r.pdf", ".html"),
        ("--report -", "needs a file"),
        ("--report absent/r.html", "folder does not exist"),
        ("--export g.gml", ".gexf"),
        ("--export g.tsv", "an input"),
        ("--export x.gexf --checkpoint x.gexf", "also given to"),
    ],
)
def test_a_bad_report_or_export_is_refused_before_the_fit(options, cause, run, no_fit):
    assert cause in run(f"partition g.tsv {options}").refusal


def test_a_failed_report_leaves_the_partition_and_the_export(run, folder, monkeypatch):
    monkeypatch.setattr("sbp_gb.cli._pictures.explore", lambda *_, **__: 1 / 0)
    outcome = run("partition g.tsv --seed 0 -o out.tsv --export g.gexf --report r.html")
    assert (outcome.status, "the report r.html failed" in outcome.err) == (1, True)
    assert len(read_labels("out.tsv")) == len(nx.read_gexf("g.gexf")) == 150
    assert not (folder / "r.html").exists()


def test_without_a_table_the_summary_does_not_say_that_no_file_is_written(run):
    assert "no table; add -o" in run("partition g.tsv --seed 0 --export g.gexf").out


@pytest.mark.parametrize("lost", ["out.tsv", "fit.sbp", "about.csv", "g.gexf"])
def test_an_output_that_fails_does_not_stop_the_others(run, folder, monkeypatch, lost):
    def fit_while_a_folder_takes_the_name(*arguments, **options):
        (folder / lost).mkdir()
        return sbp.partition(*arguments, **options)

    monkeypatch.setattr("sbp_gb.cli._partition.partition", fit_while_a_folder_takes_the_name)
    outcome = run("partition g.tsv -o out.tsv --save fit.sbp --describe about.csv --export g.gexf")
    assert (outcome.status, lost in outcome.err, lost in outcome.out) == (1, True, False)
    assert "Found 3 blocks" in outcome.out
    names = {"out.tsv", "fit.sbp", "about.csv", "g.gexf"}
    assert {name for name in names if (folder / name).is_file()} == names - {lost}


def test_the_description_counts_blocks_from_one_and_holds_no_formula(run, folder):
    graph = nx.relabel_nodes(nx.barbell_graph(8, 0), {7: "=hub"})
    nx.set_node_attributes(graph, dict(zip(graph, "a" * 8 + "b" * 8, strict=True)), "team")
    nx.write_gml(graph, "teams.gml")
    assert run("partition teams.gml --describe about.csv --seed 0").status == 0
    assert (folder / "about.csv").read_text().splitlines()[:2] == [
        "block,size,inside,role,members,partners,team,conductance",
        """1,8,0.9825,community,"'=hub, 0, 1",2,team a: 8 of 8 (2.0 times its share),0.0175""",
    ]
