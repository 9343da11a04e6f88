"""A message that names an option must name one that exists, and following it must work."""

import ast
import contextlib
import inspect
import io
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sbp_gb as sbp
from sbp_gb._io import as_graph, read_edges, read_labels
from sbp_gb.cli._flags import with_flags
from sbp_gb.cli._parser import _COMMANDS, parse
from sbp_gb.cli._reading import columns_of

VALUE = r"""(?:'[^']+'|"[\w-]+"|True|False|None|\d+)"""
# Options that go together, and then the same as flags.
PIECE = re.compile(rf"(\w+={VALUE}(?:, (?:target|weight)=\d)*)(?: or \S+)?(?: \((--[^),]+)\))?")
GEXF = "<gexf><graph><edges>{}</edges></graph></gexf>".format(
    "".join(f'<edge source="a" target="{v}" kind="{k}"/>' for v, k in ["bx", "by", "cy"])
)
MULTIPLEX = "".join(f"{k % 2} {k} {(k + 1) % 8} 1\n" for k in range(8))
# A file that gets advice; an option in it; and the edges, total weight and layers that it gives.
CASES = [
    ('*Vertices 3\n*Arcs :1 "likes"\n1 2\n2 3\n*Arcs :2\n2 3\n', "layer", (2, 3, ("2", "likes"))),
    ("a pp b c\nb pd c\n", "layer", (3, 3, ("pd", "pp"))),
    (GEXF, "layer", (2, 3, ("x", "y"))),
    ("from,to,kind\na,b,x\nb,c,x\na,b,y\n", "layer", (2, 3, ("x", "y"))),
    ("a b {'kind': 'x'}\nb c {'kind': 'x'}\na b {'kind': 'y'}\n", "layer", (2, 3, ("x", "y"))),
    (MULTIPLEX, "layer", (8, 8, (0, 1))),
    ("from,to,n calls\na,b,2\nb,c,3\n", "weight", (2, 5, ())),
    ("a b 1\nb c -1\n", "weight_model", (2, 2, ())),
    ("a b 1\nb c x\n", "weight", (2, 2, ())),
    ("a b 0\nb c 1e-80\nc d 1e-40\nd e 0.01\n", "weight", (4, 4, ())),
    ("a b\nb c d\nc a\n", "format", (4, 4, ())),
    (",x,y,z\na,1,0,2\nb,0,1,1\n", "bipartite", (4, 5, ())),
    ("user,movie\n1,1\n1,2\n", "bipartite", (2, 2, ())),
    ("0 1 1\n1 0 1\n0 1 0\n", "format", (5, 5, ())),
    ("a -- b\nb -- c\n", "directed", (2, 2, ())),
    ("% asym weighted\n1 2 0\n2 3 5\n", "weight_model", (2, 2, ())),
]


def outcome(read, *arguments, **options):
    """Return what was read, or None if it was refused, and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return read(*arguments, **options), " ".join(str(w.message) for w in caught)
        except sbp.InputError as error:
            return None, str(error)


@pytest.mark.parametrize(("text", "option", "expected"), CASES)
def test_every_option_that_a_reader_names_can_be_followed(saved, text, option, expected):
    path, graphs = saved(text), {}
    for piece, flags in PIECE.findall(with_flags(outcome(sbp.read_graph, path)[1])):
        keywords = ast.parse(f"f({piece})").body[0].value.keywords
        options = {k.arg: ast.literal_eval(k.value) for k in keywords}
        graph, said = outcome(sbp.read_graph, path, **options)
        assert graph is not None, f"{piece} leads to: {said}"
        graphs.setdefault(keywords[0].arg, graph)
        assert flags, piece
        if " or " not in flags:
            given = parse(["partition", "graph", *shlex.split(flags)])
            assert options.items() <= (columns_of(given) | {"directed": given.directed}).items()
    graph = graphs[option]
    assert (graph.n_edges, graph.total_weight, graph.layers) == expected


def test_every_option_in_any_message_exists():
    exported = [getattr(sbp, name) for name in sbp.__all__]
    methods = [m for x in exported if inspect.isclass(x) for m in vars(x).values()]
    arguments, flags = set(), set()
    for function in filter(callable, exported + methods):
        with contextlib.suppress(ValueError):
            arguments |= {*inspect.signature(function).parameters}
    for command in _COMMANDS:
        with contextlib.redirect_stdout(usage := io.StringIO()), pytest.raises(SystemExit):
            parse([command, "--help"])
        flags |= {*re.findall(r"--[\w-]+", usage.getvalue())}
    texts = [
        with_flags(node.value)
        for path in Path(sbp.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    named = re.findall(rf"(\w+)={VALUE}? \((--[a-z-]+)", "\n".join(texts))
    assert len(named) > 30
    assert [(a, flag) for a, flag in named if a not in arguments or flag not in flags] == []


@pytest.mark.parametrize(
    ("advice", "flags"),
    [
        ("weight='n calls'", " (--weight 'n calls')"),
        ("directed=True or False", " (--directed or --undirected)"),
        ("source= and target=", " (--source and --target)"),
        ("n_blocks=3", " (--blocks 3)"),
        ("sbp.communities", " (sbp-gb communities)"),
        ("sbp.read_graph", ""),
        ("objective=sbp.Nested()", ""),
        ("'a weight=None b'", ""),
        ("layer=1/edges.csv", ""),
    ],
)
def test_the_command_line_adds_flags_to_advice_and_leaves_other_text(advice, flags):
    assert with_flags(f"use {advice}. Then fit") == f"use {advice}{flags}. Then fit"


def test_weighted_neighbours_are_not_sent_to_the_reader_of_plain_lists(saved):
    said = outcome(sbp.read_graph, saved("0 1:0.5\n1 0:0.5 2:0.5 3:1\n2 1:0.5\n2 3:1\n"))[1]
    assert "line 2" in said
    assert "adjacency-list" not in said


def test_a_call_that_lacks_an_option_says_what_to_do_instead(saved):
    path, table = saved("u,v\n1,2\n"), pd.DataFrame({"u": [1], "v": [2]})
    assert "sbp.read_graph takes" in outcome(as_graph, path)[1]
    assert "sbp.read_graph takes" not in outcome(sbp.read_graph, path)[1]
    assert "name those columns source and target" in outcome(as_graph, table)[1]
    assert "not for a stream" in outcome(read_edges, [(1, 2, -1)])[1]
    timed = pd.DataFrame({"source": [1], "target": [2], "weight": [-1], "day": [0]})
    assert "not for a stream" in outcome(sbp.track, timed, time="day", every=1)[1]
    assert "takes no layers" in outcome(read_edges, saved("*Intra\n1 1 2\n2 1 2\n"))[1]
    kinds = pd.DataFrame({"source": 1, "target": [2, 3, 4], "kind": [*"xxy"]})
    assert "in place of the mapping" in outcome(as_graph, {"a": kinds})[1]


@pytest.mark.parametrize("axis", [0, 2])
def test_a_stack_of_matrices_gets_code_that_works(axis):
    array = np.stack([np.eye(4, k=k) for k in (1, 2, 3)], axis)
    total, layers = re.findall(r"array\.sum\(\d\)|dict\(.*\)", outcome(as_graph, array)[1])
    names = {"array": array, "numpy": np}
    assert outcome(as_graph, eval(total, names))[0].total_weight == 6
    assert outcome(as_graph, eval(layers, names))[0].layers == (0, 1, 2)


def test_json_is_not_read_as_a_table_of_labels_or_nodes(saved):
    path = saved('{"communities": [[0, 1], [2, 3]], "overlap": false}', "truth")
    assert "is JSON" in outcome(read_labels, path)[1]
    assert "is JSON" in outcome(sbp.read_graph, saved("0 1\n"), nodes=path)[1]
