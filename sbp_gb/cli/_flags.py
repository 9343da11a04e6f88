"""The library's messages name arguments. The command line adds the flags that stand for them."""

from __future__ import annotations

import ast
import re
import shlex
from contextlib import suppress

_SWITCHES = {
    "weight=None": "--unweighted",
    "directed=": "--directed or --undirected",
    "directed=True": "--directed",
    "directed=False": "--undirected",
    "bipartite=True": "--bipartite",
    "self_loops=False": "--no-self-loops",
    "sbp.communities": "sbp-gb communities",
    "sbp.partition": "sbp-gb partition",
    "sbp.track": "sbp-gb stream --time",
    "sbp.order": "--order",
}
_WITH_VALUES = (
    "by|every|features|format|layer|method|n_blocks|node_id|nodes|objective|resolution|sheet|"
    "source|target|time|types|weight|weight_model"
)
_TEXT = r"'[^']*'|\"[^\"]*\""
_VALUE = rf"{_TEXT}|True|False|None|\d+"
_ONE = rf"(?:{_WITH_VALUES}|directed|bipartite|self_loops)=(?:{_VALUE})?|sbp\.\w+"
_MORE = rf"(?:, | and | or )(?:{_ONE})| or (?:{_VALUE})"
# A whole run of arguments. Python 3.11.2 gets a possessive repeat wrong, so it is a lookahead.
_RUN = rf"(?:{_ONE})(?=(?P<more>(?:{_MORE})*))(?P=more)"
# What is quoted is the user's own text, and matches only to be passed over.
_ADVICE = re.compile(rf"(?<!\S)(?:{_TEXT}|({_RUN})(?=[.,;:]?(?:\s|$))(?! \(--))")
_PIECE = re.compile(rf"(^|, | and | or )(\w+=|sbp\.\w+)?({_VALUE})?")


def with_flags(message: str) -> str:
    """Follow each argument that a message names, or each run of them, by its flags.

    >>> with_flags("pass source=1, target=2, or else weight=None")
    'pass source=1, target=2 (--source 1 --target 2), or else weight=None (--unweighted)'
    """
    return _ADVICE.sub(lambda found: found[0] + _flags_of(found[1] or ""), message)


def _flags_of(arguments: str) -> str:
    flags, name = "", ""
    for joint, own, value in _PIECE.findall(arguments):
        name = own or name
        if not (flag := _flag(name, value)):
            return ""
        flags += (" " if joint == ", " else joint) + flag
    return f" ({flags})"


def _flag(name: str, value: str) -> str | None:
    if (switch := _SWITCHES.get(name + value)) or not re.fullmatch(_WITH_VALUES, name[:-1]):
        return switch
    flag = "--" + name[:-1].removeprefix("n_").replace("_", "-")
    if value in ("True", "False", "None"):
        return None
    with suppress(SyntaxError):  # which a name with both kinds of quote gives
        return f"{flag} {shlex.quote(str(ast.literal_eval(value)))}"
    return flag
