import sys
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_mutual_info_score as ami

import sbp_gb as sbp
from sbp_gb.scanpy import blocks

sc = pytest.importorskip("scanpy", reason="install the extra scanpy")


@pytest.fixture(scope="module")
def cells(uncompiled_umap):
    points, truth = make_blobs(480, 20, centers=12, random_state=0)
    adata = sc.AnnData(points.astype(np.float32), obs={"truth": truth})
    sc.pp.neighbors(adata)
    return adata


@pytest.fixture
def adata(cells):
    return cells.copy()


def test_blocks_are_categories_in_natural_order_that_scanpy_can_use(adata, cells, tmp_path):
    assert blocks(adata, rng=0) is None
    assert adata.obs["sbp"].cat.categories.tolist() == [*map(str, range(12))]
    assert ami(adata.obs["truth"], adata.obs["sbp"]) > 0.95
    assert (adata.obsp["connectivities"] != cells.obsp["connectivities"]).nnz == 0
    params = {"objective": "communities", "degrees": "distributed", "weight_model": "rank"}
    defaults = {"resolution": 1, "min_size": 1, "hierarchy": False, "rng": 0}
    adata.write_h5ad(tmp_path / "cells.h5ad")
    stored = sc.read_h5ad(tmp_path / "cells.h5ad")
    assert stored.uns["sbp"]["params"] == {**params, **defaults}
    assert sc.get.aggregate(stored, "sbp", "mean").n_obs == 12


def test_a_copy_leaves_the_original_and_its_seed_repeats_it(adata):
    copied = blocks(adata, "mine", n_clusters=5, weight_model=None, copy=True)
    assert "mine" not in {*adata.obs, *adata.uns}
    assert copied.obs["mine"].nunique() == 5
    blocks(adata, "mine", copied.uns["mine"]["params"]["rng"], n_clusters=5, weight_model=None)
    assert adata.obs["mine"].equals(copied.obs["mine"])


def test_another_graph_is_named_as_in_scanpy(adata):
    adata.obsm["other"], other = make_blobs(480, 20, centers=4, random_state=1)
    sc.pp.neighbors(adata, use_rep="other", key_added="second")
    for choice in (
        {"neighbors_key": "second"},
        {"obsp": "second_connectivities"},
        {"adjacency": adata.obsp["second_distances"]},
    ):
        blocks(adata, rng=0, n_clusters=4, **choice)
        assert ami(other, adata.obs["sbp"]) > 0.95


def test_a_nested_fit_writes_its_levels_and_a_later_fit_removes_them(adata):
    blocks(adata, objective="nested", weight_model=None, rng=0)
    assert (adata.obs.groupby("sbp", observed=True)["sbp_level_1"].nunique() == 1).all()
    assert adata.obs["sbp_level_1"].nunique() < adata.obs["sbp"].nunique()
    blocks(adata, rng=0)
    assert [*adata.obs] == ["truth", "sbp"]


def test_a_missing_graph_is_refused_with_the_way_out(adata):
    for given, choice, cause in [
        (sc.AnnData(adata.X), {}, r"run scanpy.pp.neighbors\(adata\) first"),
        (adata, {"neighbors_key": "x"}, "key_added='x'"),
        (adata, {"obsp": "x"}, "pass one of"),
        (adata, {"obsp": "distances", "neighbors_key": "neighbors"}, "only one"),
        (adata, {"adjacency": np.eye(3)}, "480 x 480"),
        (adata.X, {}, "must be an AnnData"),
    ]:
        with pytest.raises(sbp.InputError, match=cause):
            blocks(given, **choice)


def test_restrict_to_divides_some_cells_and_keeps_the_others_names(adata):
    blocks(adata, n_clusters=3, random_state=0)
    blocks(adata, restrict_to=("sbp", ["0"]), random_state=np.random.RandomState(0))
    old, new = (adata.obs[key].astype(str) for key in ("sbp", "sbp_R"))
    assert new[old != "0"].equals(old[old != "0"])
    assert new[old == "0"].str.startswith("0,").all()
    assert ami(adata.obs["truth"][old == "0"], new[old == "0"]) > 0.95
    with pytest.raises(sbp.InputError, match="no cell has 0 in 'sbp'"):
        blocks(adata, restrict_to=("sbp", [0]))
    with pytest.raises(sbp.InputError, match="give only one"):
        blocks(adata, rng=0, random_state=0)


def test_a_mudata_is_taken(adata, monkeypatch):
    class MuData(SimpleNamespace):
        """What `blocks` uses of the real one, which is no dependency."""

    monkeypatch.setitem(sys.modules, "mudata", SimpleNamespace(MuData=MuData))
    both = MuData(obs=adata.obs, obsp=adata.obsp, uns=adata.uns, n_obs=adata.n_obs)
    blocks(both, rng=0)
    assert both.obs["sbp"].nunique() == 12


def test_leidens_usual_call_works_and_is_seeded(adata):
    blocks(adata, flavor="igraph", n_iterations=2, directed=False, n_jobs=-1)
    assert adata.uns["sbp"]["params"]["rng"] == 0
    assert adata.obs["sbp"].nunique() == 12
    graph = nx.from_scipy_sparse_array(adata.obsp["connectivities"])
    groups = adata.obs.groupby("sbp", observed=True).indices.values()
    expected = nx.community.modularity(graph, groups)
    assert adata.uns["sbp"]["modularity"] == pytest.approx(expected, rel=1e-3)
    blocks(adata, 0.5, key_added="coarse", use_weights=False)
    blocks(adata, "same", resolution=0.5, weight_model=None)
    assert adata.uns["coarse"] == adata.uns["same"]
    assert adata.uns["coarse"]["params"]["resolution"] == 0.5
    assert "weight_model" not in adata.uns["coarse"]["params"]


def test_directed_false_adds_up_the_two_directions(adata):
    nearest = (adata.obsp["distances"] > 0).astype(float)
    blocks(adata, "arcs", adjacency=nearest)
    blocks(adata, "folded", adjacency=nearest, directed=False)
    blocks(adata, "summed", adjacency=nearest + nearest.T, directed=True)
    assert adata.uns["folded"] == adata.uns["summed"] != adata.uns["arcs"]


@pytest.mark.parametrize("rng", [2**127 + 1, np.random.default_rng(0)], ids=["long", "generator"])
def test_any_seed_is_stored_and_repeats_the_fit(rng, adata, tmp_path):
    blocks(adata, rng=rng)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    blocks(adata, "again", sc.read_h5ad(tmp_path / "cells.h5ad").uns["sbp"]["params"]["rng"])
    assert adata.uns["again"] == adata.uns["sbp"]


@pytest.mark.parametrize("spelling", ["text", "accessor"])
def test_use_and_out_name_the_graph_and_the_column(spelling, adata):
    use, out, wrong = "obsp.my.graph", "obs.at_0.5", "var.x"
    if spelling == "accessor":
        A = pytest.importorskip("anndata.acc", reason="this anndata has no accessors").A
        use, out, wrong = A.obsp["my.graph"], A.obs["at_0.5"], A.var["x"]
    adata.obsp["my.graph"] = adata.obsp.pop("connectivities")
    labels = blocks(adata, use=use, out=True)
    assert ([*adata.obs], "sbp" in adata.uns) == (["truth"], False)
    assert blocks(adata, use=use, out=out) is None
    assert adata.obs["at_0.5"].array.equals(labels)
    assert adata.uns["at_0.5"]["params"]["obsp"] == "my.graph"
    for given, cause in [
        ({"use": out}, 'use must be "obsp.name"'),
        ({"out": wrong}, 'out must be "obs.name"'),
        ({"out": out, "key_added": "x"}, "give only one"),
        ({"use": use, "obsp": "distances"}, "give only one"),
        ({"use": use, "neighbors_key": "neighbors"}, "give only one"),
    ]:
        with pytest.raises(sbp.InputError, match=cause):
            blocks(adata, **given)


@pytest.mark.parametrize(
    ("second", "given", "cause"),
    [
        (2, {"resolution": 3}, "resolution and the second argument"),
        ("a", {"key_added": "b"}, "key_added and the second argument"),
        ([1], {}, "name of a column"),
        (None, {"out": True, "copy": True}, "nothing to copy"),
        (None, {"use_weights": False, "weight_model": "normal"}, "nothing to read"),
        (None, {"directed": "no"}, "directed must be"),
        (None, {"init": "x"}, "no column 'x'"),
        (None, {"init": [0, 1]}, "or 480 labels"),
        (None, {"init": {"no such cell": 1}}, "none of the cells"),
        (None, {"objective": "nested", "max_size": 5}, 'need objective="communities"'),
    ],
)
def test_settings_that_disagree_are_refused(second, given, cause, adata):
    with pytest.raises(sbp.InputError, match=cause):
        blocks(adata, second, **given)


def test_max_size_writes_small_clusters_under_the_usual_ones(adata):
    blocks(adata, max_size=25)
    top = f"sbp_level_{adata.uns['sbp']['n_levels'] - 1}"
    assert adata.obs["sbp"].value_counts().max() <= 25
    assert ami(adata.obs["truth"], adata.obs[top]) > 0.95


def test_a_start_is_matched_to_the_cells_that_are_clustered(adata, monkeypatch):
    starts, cluster = [], sbp.scanpy.cluster

    def watched(*given, **options):
        starts.append(options["init"])
        return cluster(*given, **options)

    monkeypatch.setattr("sbp_gb.scanpy.cluster", watched)
    adata.obs["old"] = old = adata.obs["truth"].astype(str).astype("category").iloc[50:]
    for init in "old", old.iloc[::-1], adata.obs["old"].tolist():
        blocks(adata, init=init, restrict_to=("truth", [3, 4]))
    chosen = adata.obs[adata.obs["truth"].isin([3, 4])]
    expected = {k: str(x) for k, (name, x) in enumerate(chosen["truth"].items()) if name in old}
    assert starts == [expected] * 3
    assert ami(chosen["truth"], adata.obs["sbp_R"][chosen.index]) > 0.95
