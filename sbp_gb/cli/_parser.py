"""The commands and their options. Nothing here may import GraphBLAS."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from .._data.settings import DEGREES, LAYER_MODELS, METHODS, OBJECTIVES, SAMPLERS, Sampling
from .._runtime.errors import InputError
from ._knobs import REFERENCE, add_knobs
from ._launch import ONE_PROCESS
from ._reading import add_reading
from ._values import column, count, count_or_span, from_zero, positive, span, word_or_number

# Options that name a file: (flags, metavar, help).
_FILES = {
    "output": (("-o", "--output"), "OUT.tsv", "write node and block; CSV if so named; - is stdout"),
    "truth": (("--truth",), "FILE", "score the result against this table of node and label"),
    "plot": (("--plot",), "OUT.png", "draw the result, as .png, .svg or .pdf"),
    "report": (("--report",), "OUT.html", "write an interactive page that works offline"),
    "export": (("--export",), "OUT", "write the graph with its blocks, as .gexf or .graphml"),
    "overlap": (("--overlap",), "OUT.csv", "write each node's shares in blocks that may overlap"),
    "describe": (("--describe",), "OUT.csv", "write each block's role, members and attributes"),
    "enrichment": (("--enrichment",), "OUT.csv", "test each value of --by in each block"),
    "order": (("--order",), "OUT.csv", "write the order of the blocks that most edges follow"),
    "support": (("--support",), "OUT.csv", "refit, and write how well each block comes back"),
    "node_support": (("--node-support",), "OUT.csv", "the same for each node's place in its block"),
}


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would be broken by tomorrow's option.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parse(arguments: list[str]) -> Namespace:
    parser = _Parser(prog="sbp-gb", description="Find the blocks of a graph, and their number.")
    parser.add_argument("--version", action="version", version=f"sbp-gb {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", prog="sbp-gb")
    for name, (usage, summary, add_options) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", usage=f"%(prog)s {usage}"
        )
        add_options(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        alone = "run as one process, even under mpiexec or srun"
        command.add_argument(ONE_PROCESS, action="store_true", help=alone)
    options, unknown = parser.parse_known_args(arguments)
    if unknown:
        speaker = commands.choices.get(options.command, parser)
        speaker.error(f"unrecognized arguments: {' '.join(unknown)}")
    if options.command is None:
        parser.error(f"choose a command: {', '.join(_COMMANDS)}")
    options.comm = None
    return options


def _demo(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--nodes", type=count, default=20_000, metavar="N", help="default %(default)s")
    add(
        "--seed", type=from_zero, default=0, metavar="N", help="of the graph and the fit; default 0"
    )
    _files(parser, "plot")


def _graph_and_outputs(parser: ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a graph file; - is standard input")
    _files(parser, "output", "truth", "plot", "report", "export", "describe", "overlap")
    parser.add_argument("--save", metavar="OUT.sbp", help="save the whole result, for Result.load")
    level = "the level of a hierarchy for -o and the tables; default 0, the finest"
    parser.add_argument("--level", type=from_zero, metavar="L", help=level)
    evidence = parser.add_argument_group("evidence")
    _files(evidence, "enrichment", "order", "support", "node_support")
    by = "for --enrichment and --describe; repeat it for several"
    evidence.add_argument("--by", action="append", metavar="ATTRIBUTE", help=by)
    evidence.add_argument("--fits", type=count, metavar="N", help="refits for support; default 10")


def _partition(parser: ArgumentParser) -> None:
    _graph_and_outputs(parser)
    add_reading(parser, "reading the graph", has_nodes=True)
    add = _search(parser, [*METHODS, REFERENCE])
    add("--layer-model", **_one_of(LAYER_MODELS, "shared"))
    add("--init", metavar="FILE", help="start from this partition or saved result")
    add("--fixed", metavar="FILE", help="a table of nodes that keep their labels")
    add("--types", metavar="FILE", help="a table of each node's type; no block mixes types")
    _features(add)
    add("--sample", type=positive, metavar="F", help="partition this fraction of the nodes first")
    add("--sampler", **_one_of(SAMPLERS, Sampling.sampler))
    add("--restarts", type=count, metavar="N", help="search N times and keep the best")
    add("--time-limit", type=positive, metavar="S", help="take the best so far after S seconds")
    add("--checkpoint", metavar="PATH", help="save the search here, and resume it if it exists")
    add_knobs(parser)


def _features(add: Callable[..., Any]) -> None:
    text = (
        "an attribute, a table of nodes, or a .npy or .npz matrix, to fit too; repeat for several"
    )
    add("--features", action="append", metavar="NAME|FILE", help=text)


def _communities(parser: ArgumentParser) -> None:
    _graph_and_outputs(parser)
    add_reading(parser, "reading the graph", has_nodes=True, chooses=True)
    add = parser.add_argument_group("the search").add_argument
    joins = "higher gives smaller groups, and inf the finest proven ones; default 1"
    add("--resolution", type=float, default=1.0, metavar="X", help=joins)
    small = "a smaller community joins its best neighbour"
    add("--min-size", type=count, default=1, metavar="N", help=small)
    add("--max-size", type=count, metavar="N", help="a larger community is divided, in levels")
    add("--hierarchy", action="store_true", help="also find the finer groups that the edges prove")
    _any_search(add)
    add("--init", metavar="FILE", help="change this partition or saved result as little as needed")
    add("--fixed", metavar="FILE", help="a table of nodes that keep their labels")
    _features(add)
    add("--time-limit", type=positive, metavar="S", help="take the best so far after S seconds")


def _stream(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("stages", nargs="+", metavar="STAGE_FILE", help="new edges; taken in natural order")
    _files(parser, "output", "truth", "plot")
    add("--stable-ids", action="store_true", help="-o writes the ids that persist across stages")
    add("--state", metavar="PATH", help="save the stream here, and go on from it if it exists")
    add("--window", type=_window, metavar="K", help="the last K stages make the graph, or all")
    add("--time", type=column, metavar="COLUMN", help="cut one table into stages by this column")
    add("--every", metavar="SPAN", help="with --time: a number, or as in 15min, 1h, 1d, 1mo")
    add_reading(parser, "reading the stages")
    add = _search(parser, [*METHODS])
    add("--time-limit", type=positive, metavar="S", help="seconds for each stage")
    add_knobs(parser)


def _window(text: str) -> int | str:
    return text if text == "all" else count(text)


def _generate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    size = parser.add_mutually_exclusive_group(required=True).add_argument
    size("nodes", nargs="?", type=count, metavar="N", help="the number of nodes")
    size("--preset", metavar="NAME", help="a setting of the EDiSt paper, TTT33 to FFF150")
    add("-o", "--output", required=True, metavar="STEM", help="the start of the files' names")
    for flag in "--overlap", "--size-variation":
        text = "low, high or a number; default high"
        add(flag, type=word_or_number, default="high", metavar="LEVEL", help=text)
    add("--blocks", type=count, metavar="B", help="default N^0.35")
    add("--degree-range", type=span, metavar="MIN:MAX", help="default 10:100")
    add("--degree-exponent", type=float, metavar="X", help="of the power law; default -2.1")
    add("--stream", metavar="KIND", help="write stages: emerging or snowball")
    add("--stages", type=count, metavar="N", help="with --stream; default 10")
    add("--embed-in", metavar="GRAPH", help="join the generated graph to this one")
    add("--coupling", type=positive, metavar="X", help="joining edges for each generated one")
    add("--seed", type=from_zero, metavar="N", help="default: a fresh one, which is printed")
    add_reading(parser, "reading the graph of --embed-in")


def _evaluate(parser: ArgumentParser) -> None:
    for name in "truth", "partition":
        text = "a table of node and label, or a saved result"
        parser.add_argument(name, metavar=name.upper(), help=text)
    _files(parser, "plot")


def _compile(parser: ArgumentParser) -> None:
    parser.add_argument("--objective", **_one_of(OBJECTIVES, "all"))


def _files(parser: Any, *names: str) -> None:
    for flags, metavar, text in map(_FILES.__getitem__, names):
        parser.add_argument(*flags, metavar=metavar, help=text)


def _search(parser: ArgumentParser, methods: list[str]) -> Callable[..., Any]:
    add = parser.add_argument_group("the search").add_argument
    add("--method", **_one_of(methods, "split-merge"))
    add("--objective", **_one_of(OBJECTIVES, "challenge"))
    add("--degrees", **_one_of(DEGREES, "uniform if microcanonical, else distributed"))
    _any_search(add)
    return add


def _any_search(add: Callable[..., Any]) -> None:
    add("--blocks", type=count_or_span, metavar="N", help="a count or MIN:MAX; default: inferred")
    add("--seed", type=from_zero, metavar="N", help="default: a fresh one, which is printed")
    add("--threads", type=count, metavar="N", help="at most this many; default: all cores")
    add("--progress", action=BooleanOptionalAction, help="default: on long runs in a terminal")


def _one_of(choices: Any, default: str) -> dict[str, Any]:
    text = f"{', '.join(choices)} (default {default})"
    return {"choices": choices, "metavar": "NAME", "help": text}


_COMMANDS = {
    "demo": ("[options]", "generate a hard graph, partition it and score the result", _demo),
    "communities": ("GRAPH [options]", "find the communities of a graph", _communities),
    "partition": ("GRAPH [options]", "find the blocks of a graph", _partition),
    "stream": ("STAGE_FILE... [options]", "follow the blocks of a changing graph", _stream),
    "generate": ("N -o STEM [options]", "write a graph with a known partition", _generate),
    "evaluate": ("TRUTH PARTITION [options]", "score a partition against a true one", _evaluate),
    "compile": ("[options]", "compile the search now, so that no fit waits for it", _compile),
}
