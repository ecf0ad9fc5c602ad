"""A kernel's cache is renewed when its own file or the folder `kernels` changes, so it may use nothing else.

The network's features have one kernel, which is also renewed by a change in their own folder.
"""

import ast
from pathlib import Path

from forecasting import models
from forecasting.models.learned.network import features


def foreign_names_in_compiled_code(source, watched=("forecasting.models.kernels",)):
    module = ast.parse(source)
    foreign = {
        alias.asname or alias.name
        for node in module.body
        if isinstance(node, ast.ImportFrom)
        and node.module.startswith("forecasting")
        and not node.module.startswith(watched)
        for alias in node.names
    }
    compiled = [
        statement
        for node in module.body
        if isinstance(node, ast.FunctionDef) and {"kernel", "subroutine"} & set(map(ast.unparse, node.decorator_list))
        for statement in node.body
    ]
    return foreign & {node.id for statement in compiled for node in ast.walk(statement) if isinstance(node, ast.Name)}


def test_compiled_code_uses_only_its_own_file_and_the_shared_kernels():
    offender = "from forecasting.panel import LEVELS\n@kernel\ndef first(): return LEVELS[0]"
    assert foreign_names_in_compiled_code(offender) == {"LEVELS"}
    for path in Path(models.__file__).parent.rglob("*.py"):
        source, watched = path.read_text(encoding="utf-8"), ("forecasting.models.kernels",)
        if path.parent == Path(features.__file__).parent:
            assert "@kernel" not in source or "Path(__file__).parent" in source, path
            watched += (features.__name__,)
        assert foreign_names_in_compiled_code(source, watched) == set(), path
