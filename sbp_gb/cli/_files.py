"""The files that a command names, and whether it may write them."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Iterable

from .._explorer.page import PAGE_SUFFIXES
from .._io.files.atomic import check_writable
from .._io.outputs.export import WRITERS
from .._io.stored.partition_table import TABLE_SUFFIXES
from .._runtime.errors import InputError, require

STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1")
TABLES = "describe", "enrichment", "order", "support", "node_support", "overlap"
# The options that name an output, and how its name must end. Any name ends in "".
_SUFFIXES = {
    **dict.fromkeys(["output", "save"], ("",)),
    "plot": (".png", ".svg", ".pdf"),
    "report": PAGE_SUFFIXES,
    "export": (*WRITERS,),
    **dict.fromkeys(TABLES, (".csv",)),
    **dict.fromkeys(["checkpoint", "state"], ("",)),
}


def check_files(options: Namespace, inputs: Iterable[str | None]) -> None:
    """Refuse, before any work, an output that could not be written or would destroy something."""
    paths = {name: path for name in _SUFFIXES if (path := getattr(options, name, None)) is not None}
    named = {f"--{name.replace('_', '-')}": path for name, path in paths.items()}
    check_outputs(named.items(), inputs)
    for name, flag in zip(paths, named, strict=True):
        _check_name(flag, paths[name], _SUFFIXES[name])
    if options.json and named.get("--output") in STANDARD_OUTPUT:
        raise InputError("--json and the partition cannot share standard output; give -o a file")
    if "--plot" in named:
        require("matplotlib", "plot", "--plot")


def check_outputs(outputs: Iterable[tuple[str, str]], inputs: Iterable[str | None]) -> None:
    """Refuse a (flag, path) that is unwritable, or is also an input or another output."""
    read = [path for path in inputs if path is not None]
    if read.count("-") > 1:
        raise InputError("standard input (-) can be read only once; give the others as files")
    taken = {identity(path): "an input" for path in read if os.path.isfile(path)}
    for flag, path in outputs:
        check_writable(path)
        if path in STANDARD_OUTPUT or (os.path.exists(path) and not os.path.isfile(path)):
            continue
        if owner := taken.get(identity(path)):
            raise InputError(
                f"{flag} would overwrite {path}, which is {owner}; choose another path"
            )
        taken[identity(path)] = f"also given to {flag}"


def identity(path: str) -> object:
    """Return what all the names of one file have in common."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _check_name(flag: str, path: str, suffixes: tuple[str, ...]) -> None:
    name = path.lower()
    if flag != "--output" and path in STANDARD_OUTPUT:
        raise InputError(f"{flag} needs a file, not standard output")
    if not name.endswith(suffixes):
        raise InputError(f"{flag} {path} must end in one of: {', '.join(suffixes)}")
    if flag == "--save" and name.endswith(TABLE_SUFFIXES):
        raise InputError(f"--save {path} is named as a table; use -o, or a name such as result.sbp")
    if flag == "--output" and name.endswith(".sbp"):
        raise InputError(
            f"-o writes a table, and {path} is named as a saved result or stream; use a name such "
            "as blocks.tsv, or --save (for a stream, --state)"
        )
