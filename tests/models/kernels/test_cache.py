"""A kernel's cache is renewed when its own file or the folder `kernels` changes, so it may use nothing else."""

import ast
from pathlib import Path

from forecasting import models


def foreign_names_in_compiled_code(source):
    module = ast.parse(source)
    foreign = {
        alias.asname or alias.name
        for node in module.body
        if isinstance(node, ast.ImportFrom)
        and node.module.startswith("forecasting")
        and not node.module.startswith("forecasting.models.kernels")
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
        assert foreign_names_in_compiled_code(path.read_text(encoding="utf-8")) == set(), path
