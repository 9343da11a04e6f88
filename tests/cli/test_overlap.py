import networkx as nx
import pandas as pd
import pytest

from sbp_gb._io import read_labels


def test_the_shares_are_written_under_the_numbers_of_the_partition(run, folder):
    cliques = nx.compose(nx.complete_graph(range(11)), nx.complete_graph(range(10, 23)))
    nx.write_edgelist(cliques, "two.txt", data=False)
    outcome = run("partition two.txt --undirected -o hard.tsv --overlap shares.csv --json")
    assert outcome.record["n_nodes"] == 23
    assert "2 blocks, 1 of 23 nodes shared" in outcome.err
    table, hard = pd.read_csv("shares.csv"), read_labels("hard.tsv")
    shares = {(node, block): share for node, block, share in table.itertuples(index=False)}
    expected = {(node, block): 1 for node, block in hard.items() if node != 10}
    expected |= {(10, hard[0]): 10 / 22, (10, hard[22]): 12 / 22}
    assert shares == pytest.approx(expected, abs=0.03)


def test_the_name_is_checked_before_the_fit(run, no_fit):
    assert "must end in" in run("partition g.tsv --overlap shares.txt").refusal


def test_ids_are_spelled_as_the_partition_spells_them(run, folder):
    for ids in ['"a\rb"', "=1+1", '"c,d"', "#e"], ["-1", "-2", "3", "4"]:
        rows = "".join(f"{u},{v}\n" for u in ids for v in ids)
        (folder / "odd.csv").write_bytes(f"source,target\n{rows}".encode())
        assert run("partition odd.csv --blocks 1 -o hard.csv --overlap shares.csv").status == 0
        hard, shares = ((folder / name).read_bytes() for name in ("hard.csv", "shares.csv"))
        assert shares.replace(b",1.0000", b"").replace(b",share", b"") == hard
