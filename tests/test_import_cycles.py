"""No modules import each other in a ring, not even inside a function or for type checking."""

import ast
from graphlib import TopologicalSorter

from support.project import ROOT, source_files


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return parts[:-1] if parts[-1] == "__init__" else parts


def imports_of(path, modules):
    folders = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = folders[: len(folders) + 1 - node.level]
            source += tuple(node.module.split(".")) if node.module else ()
            for alias in node.names:
                yield (*source, alias.name) if (*source, alias.name) in modules else source


def test_no_modules_import_each_other():
    modules = {module_of(path): path for path in source_files()}
    graph = {
        ".".join(module): {".".join(used) for used in imports_of(path, modules)}
        for module, path in modules.items()
    }
    assert "sim.world" in graph["sim.simulation"]
    TopologicalSorter(graph).prepare()  # its error names the ring
