"""A Griffe extension that prepares the package's docstrings for the reference."""

from __future__ import annotations

import re
from itertools import groupby
from textwrap import indent
from typing import Any

import griffe

import sbp_gb as sbp

# In these docstrings, single backticks mark a name of the package and double ones mark other code.
NAME = re.compile(r"(?<!`)`(?:sbp_gb\.)?([\w.]+)`(?!`)")
TARGETS = {name: f"sbp_gb.{name}" for name in sbp.__all__ if name not in ("plot", "reference")}
TARGETS |= {name: f"sbp_gb.plot.{name}" for name in sbp.plot.__all__}
# A Returns section that is a sentence, in which Griffe would take each line for a type.
PROSE_RETURNS = re.compile(r"(Returns\n-+\n)(An? .*?)(?=\n\n|\Z)", re.DOTALL)


class Prepare(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            text = NAME.sub(_link, obj.docstring.value)
            obj.docstring.value = PROSE_RETURNS.sub(_as_description, text)

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring and (obj.is_function or obj.is_class):
            for section in obj.docstring.parsed:
                if section.kind is griffe.DocstringSectionKind.parameters:
                    groups = groupby(section.value, lambda parameter: parameter.description)
                    section.value = [_one_entry(list(group)) for _, group in groups]


def _link(name: re.Match[str]) -> str:
    return f"[{name[0]}][{TARGETS[name[1]]}]" if name[1] in TARGETS else name[0]


def _as_description(section: re.Match[str]) -> str:
    return f"{section[1]}:\n{indent(section[2], '    ')}"


def _one_entry(parameters: list[griffe.DocstringParameter]) -> griffe.DocstringParameter:
    """Join parameters that share a description. Griffe gives them all the first one's default."""
    if len(parameters) == 1:
        return parameters[0]
    names = ", ".join(parameter.name for parameter in parameters)
    return griffe.DocstringParameter(names, description=parameters[0].description)
