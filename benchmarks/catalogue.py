"""The graphs of the studies, by name."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .graphs import Generated, Planted, Stored


def hard(n_nodes: int) -> Generated:
    return Generated(f"hard {n_nodes:,}", n_nodes)


def preset(name: str) -> Generated:
    return Generated(name, preset=name)


def official(n_nodes: int) -> Stored:
    stem = f"challenge/static/static_highOverlap_highBlockSizeVar_{n_nodes}_nodes"
    return Stored(f"official hard {n_nodes:,}", (f"{stem}.tsv",), f"{stem}_truePartition.tsv")


def official_stream(n_nodes: int, kind: str) -> Stored:
    stem = f"challenge/streaming/simulated_blockmodel_graph_{n_nodes}_nodes_{kind}"
    files = tuple(f"{stem}_{stage}.tsv" for stage in range(1, 11))
    return Stored(f"official {kind} {n_nodes:,}", files, f"{stem}_truePartition.tsv")


def lfr(n_nodes: int, mixing: float = 0.4) -> Planted:
    name = f"LFR {n_nodes:,}" + f", mixing {mixing}" * (mixing != 0.4)
    return Planted(name, "lfr", n_nodes, (("mixing", mixing),))


def as_directed(source: Stored) -> Stored:
    return replace(source, name=f"{source.name}, directed", undirected=False)


def _real(name: str, file: str, truth: str | None = None, **options: Any) -> Stored:
    truth = truth and f"real/{truth}"
    return Stored(name, (f"real/{file}",), truth, self_loops=False, undirected=True, **options)


def _in_the_weights(name: str, **options: float) -> Planted:
    return Planted(name, "in_the_weights", 2_000, tuple(options.items()))


KARATE = _real("karate", "karate.mtx")
FOOTBALL = _real("football", "football.gml")
POLBLOGS = _real("polblogs", "polblogs.gml", largest_component=True)
EMAIL = _real("email-Eu-core", "email-Eu-core.txt.gz", "email-Eu-core-department-labels.txt")
CORA = _real("Cora", "cora_edgelist.txt", "cora_labels.txt")
GRQC = _real("CA-GrQc", "CA-GrQc.txt")
WIKI = _real("Wiki-Vote", "Wiki-Vote.txt")
INTERNET = _real("Internet", "as.edges")
SLASHDOT = _real("Slashdot", "soc-Slashdot0902.txt.gz")
DBLP = Stored("DBLP", ("more/com-dblp.tsv.gz",), undirected=True)
CNR = Stored("cnr-2000", ("more/cnr-2000.tsv.gz",), undirected=True)
BITCOIN = Stored("Bitcoin Alpha", ("real/soc-sign-bitcoinalpha.csv",), weight_model="normal")

DIGITS = Planted("digits", "digits", 1_797)
RING = Planted("ring of cliques", "ring", 1_600)
TREE = Planted("planted tree", "tree", 6_400)
SPARSE = Planted("20 sparse communities", "sparse_communities", 100_000)
PARTNERS = Planted("partners 5,000", "partners", 5_000)
RANDOM = Planted("random", "random_graph", 10_000)
RANDOM_BIPARTITE = Planted("random bipartite", "random_bipartite", 10_000)

WEIGHTS = _in_the_weights("planted in the weights")
SMALL_WEIGHTS = Planted("115 nodes with values", "in_the_weights", 115)
SCALED_WEIGHTS = _in_the_weights("the same, weights x 1,000", unit=1_000)
NOISE_WEIGHTS = _in_the_weights("noise in the weights", contrast=0)
CORRELATIONS = Planted("correlations", "correlations", 300)
TOPICS = Planted("topics", "topics", 2_100)
CORPUS = Planted("20,000 documents", "large_corpus", 50_000)
HARD_WITH_VALUES = Planted("hard 200,000 with values", "hard_with_values", 200_000)
