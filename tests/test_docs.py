import doctest
import inspect
import os
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import sbp_gb as sbp
from sbp_gb._data.result import has_structure
from sbp_gb.cli import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
RUN_APART = "mpi.md", "architecture.md"
# Nobody makes these by their names.
RETURNED = {"Comparison", "CoverScores", "Enrichment", "Explorer", "Graph", "Link", "Memberships"}
RETURNED |= {"Order", "Phase", "Scores", "Stage", "Support", "Table"}
PUBLIC_NAMES = [
    *(f"sbp_gb.{name}" for name in sbp.__all__ if name not in ("plot", "reference")),
    *(f"sbp_gb.plot.{name}" for name in sbp.plot.__all__),
    *(f"sbp_gb.reference.{name}" for name in sbp.reference.__all__),
    "sbp_gb.sklearn.BlockClustering",
    "sbp_gb.scanpy.blocks",
    "sbp_gb.graphrag.hierarchical_communities",
]


def examples(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text("utf-8"), re.S | re.M)


def run_commands(page):
    """Run the page's lines that start with sbp-gb, and return how many there were."""
    lines = "".join(examples(page, "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("sbp-gb ")]
    for words in commands:
        words = [x for word in words for x in (Path().glob(word) if "*" in word else [word])]
        assert main(list(map(str, words))) == 0
    return len(commands)


def public(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


def doctest_source(thing):
    found = doctest.DocTestParser().get_examples(inspect.cleandoc(thing.__doc__))
    return "".join(example.source for example in found)


def table_columns(text, heading):
    """Return the cells of each column of the table that starts with this heading."""
    rows = text[text.index(heading) :].partition("\n\n")[0].splitlines()[2:]
    return [*zip(*([x.strip() for x in row.split("|")[1:-1]] for row in rows), strict=True)]


def page_id(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    plt.close("all")


@pytest.mark.filterwarnings("error::sbp_gb.InputWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page) and page.name not in RUN_APART], ids=page_id
)
def test_examples_run_and_print_what_their_comments_say(page, empty_folder, capsys, request):
    if "import scanpy" in page.read_text("utf-8"):
        request.getfixturevalue("uncompiled_umap")
    names = {}
    for example in examples(page):
        exec(example, names)
        promised = re.findall(r"^print\(.*\)  # prints (.*)", example, re.M)
        printed = iter(capsys.readouterr().out.splitlines())
        assert all(line in printed for line in promised), example
    if "result" in names:
        assert has_structure(names["result"])
    if page.name == "guide.md":  # its command reads a file that its examples wrote
        assert run_commands(page)
        assert (empty_folder / "novel.png").exists()


def test_the_mpi_example_finds_structure():
    # It gets a process of its own, because importing mpi4py starts MPI.
    code = "".join(examples(DOCS / "mpi.md")) + "print(result.normalized_description_length)"
    assert float(subprocess.check_output([sys.executable, "-c", code])) < 1


def test_the_objective_of_the_recipe_gives_the_moves_the_length_that_it_reports():
    # It gets a process of its own, because another test counts the subclasses of Objective.
    check = """
import networkx as nx, numpy as np
from sbp_gb._algebra.sharding import shard_of
from sbp_gb._io import as_graph
from sbp_gb._objectives.blockmodel import Blockmodel
from sbp_gb._runtime.ranks import LOCAL

model = Blockmodel(shard_of(as_graph(nx.karate_club_graph()), LOCAL), Plain(), np.arange(34) % 3)
print(model.H + model.objective.constant(model.graph), sum(model.objective.terms(model).values()))
"""
    code = "".join(examples(DOCS / "architecture.md")) + check
    interpreted = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=interpreted)
    searched, reported = map(float, printed.split())
    assert searched == pytest.approx(reported)


def test_the_commands_of_the_command_line_page_run(empty_folder):
    assert run_commands(DOCS / "cli.md")
    assert {"blocks.tsv", "blocks.png", "stream.sbp"} <= {p.name for p in empty_folder.iterdir()}


def test_the_command_line_page_has_every_flag_and_says_which_command_takes_it(capsys):
    def said(*words):
        with suppress(SystemExit):
            main(list(words))
        return "".join(capsys.readouterr())

    def flags(*texts):
        return set(re.findall(r"--[a-z][a-z-]+", " ".join(texts))) - {"--help"}

    page = (DOCS / "cli.md").read_text("utf-8")
    commands = re.search(r"choose a command: (.*);", said())[1].split(", ")
    assert flags(page) == flags(said("--help"), *(said(x, "--help") for x in commands))
    _, both, *own = table_columns(page, "| Purpose |")
    for command, column in zip(["communities", "partition"], own, strict=True):
        assert flags(*both, *column) == flags(said(command, "--help"))


def test_the_guide_says_which_call_takes_which_option():
    rows, *columns = table_columns((DOCS / "guide.md").read_text("utf-8"), "| | `communities` |")

    def names(*texts):
        return set(re.findall(r"`([a-z_]+)`", " ".join(texts)))

    both = names(*rows, columns[0][rows.index("Both also take")])
    # communities takes the last three only to repeat a run from its settings.
    unlisted = [{"graph", "method", "objective", "simple"}, {"graph"}]
    for call, column, rest in zip([sbp.communities, sbp.partition], columns, unlisted, strict=True):
        own = names(column[rows.index("Only it takes")])
        assert not own & both
        assert both | own == set(inspect.signature(call).parameters) - rest


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_to_a_file_and_a_heading(page):
    links = r'(?:\]\(|<img src=")(?!http)([^)"#]*)#?([^)"]*)'
    for target, anchor in re.findall(links, page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(r"`([\w/]+(?:\.py|/))`", page.read_text("utf-8"))
    named = set(named) - {"site/"}  # which the build makes
    assert [x for x in named if not ((ROOT / x).exists() or (ROOT / "sbp_gb" / x).exists())] == []


@pytest.mark.parametrize("page", ["algebra.md", "architecture.md"])
def test_the_functions_and_attributes_that_a_page_names_exist(page):
    code = "".join(path.read_text("utf-8") for path in (ROOT / "sbp_gb").rglob("*.py"))
    named = re.findall(r"`([A-Za-z_][\w.]*)(?<!\.py)(?<!\.toml)`", (DOCS / page).read_text("utf-8"))
    parts = {part for name in named for part in name.split(".")} - {"K_out", "K_in", "None"}
    assert parts
    definition = r"(def|class) {0}\b|^ *{0}(:| =)|self\.{0}\b"
    assert [x for x in parts if not re.search(definition.format(x), code, re.M)] == []


def test_the_architecture_page_places_every_folder():
    layers = (DOCS / "architecture.md").read_text("utf-8").partition("## The course")[0]
    folders = [path.parent.name for path in (ROOT / "sbp_gb").glob("*/__init__.py")]
    assert [name for name in folders if f"`{name}/`" not in layers] == []


def test_the_notebooks_that_the_guide_lists_are_those_that_exist():
    listed = re.findall(r"^\| `(\d-[\w-]+)`", (DOCS / "guide.md").read_text("utf-8"), re.M)
    assert listed == sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_a_public_name_is_in_the_reference_with_a_doctest_that_uses_it(name):
    reference = "".join(page.read_text("utf-8") for page in DOCS.glob("reference/*.md"))
    assert f"::: {name}\n" in reference
    used = name.rpartition(".")[2]
    assert used in RETURNED or re.search(rf"\b{used}\b", doctest_source(public(name)))


@pytest.mark.parametrize("kind", [sbp.Graph, sbp.Result, sbp.Stream], ids=lambda k: k.__name__)
def test_the_doctest_of_a_class_uses_each_of_its_methods_and_properties(kind):
    members = [
        name
        for name, member in inspect.getmembers(kind)
        if not name.startswith("_")
        and (callable(member) or isinstance(member, property | cached_property))
    ]
    assert members
    assert [name for name in members if not re.search(rf"\.{name}\b", doctest_source(kind))] == []


def test_the_gallery_draws_every_plot():
    drawn = re.findall(r"sbp\.plot\.(\w+)\(", "".join(examples(DOCS / "gallery.md")))
    assert set(drawn) == set(sbp.plot.__all__)


def test_the_api_page_lists_every_public_name():
    page = (DOCS / "api.md").read_text("utf-8")
    assert [name for name in sbp.__all__ if f"`{name}" not in page] == []
