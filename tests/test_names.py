import ast
from pathlib import Path

import sbp_gb as sbp


def test_type_checkers_see_every_public_name():
    tree = ast.parse(Path(sbp.__file__).read_text("utf-8"))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    assert sorted(name.asname for line in block.body for name in line.names) == sbp.__all__
