# SPDX-License-Identifier: GPL-3.0-or-later
"""The native module's type stub: pybind11-stubgen's, put in terms that NumPy's types know."""

import ast
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

MODULE = "gnuradio.ddwave._native"
IMPORTS = """
import typing
import numpy
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray
"""
# As pybind11's releases spell them, in turn.
SPELLINGS = {
    r"(typing\.)?Annotated\[(list\[\w+\]), .*?FixedSize\(\d\)\)?\]": r"\2",
    r"\[(int|float)\[\d\]\]": r"[\1]",
    r"numpy\.ndarray\[(numpy\.\w+)\]": r"NDArray[\1]",
    r"numpy\.ndarray\b": "NDArray[typing.Any]",
    r"gnuradio\.gr\.gr_python\.": "gr.",
    r"pmt\.pmt_python\.\w+|\bbuffer\b|typing_extensions\.Buffer|\.\.\.": "typing.Any",
    r"typing\.(List|Dict|Tuple)\b": lambda found: found[1].lower(),
}
ARGUMENT_SPELLINGS = {r"NDArray\[[\w.]+\]": "ArrayLike", r"\blist\[": "typing.Sequence["}


def _respelled(annotation: ast.expr | None, spellings: dict) -> ast.expr | None:
    if annotation is None:
        return None
    text = ast.unparse(annotation)
    for pattern, replacement in spellings.items():
        text = re.sub(pattern, replacement, text)
    return ast.parse(text, mode="eval").body


def _docstring(text: str) -> ast.Expr:
    paragraphs = (textwrap.fill(each, 86) for each in text.split("\n\n"))
    return ast.Expr(ast.Constant("\n\n".join(paragraphs)))


class _Tidy(ast.NodeTransformer):
    def visit_Import(self, node: ast.AST) -> None:
        return None

    visit_ImportFrom = visit_Import

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        if ast.unparse(node.target) == "__all__":
            return None
        node.annotation, node.value = _respelled(node.annotation, SPELLINGS), None
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.bases = [_respelled(base, SPELLINGS) for base in node.bases]
        if help_text := ast.get_docstring(node):
            node.body[0] = _docstring(help_text)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | None:
        if node.name in ("__repr__", "_pybind11_conduit_v1_"):
            return None
        node.returns = _respelled(node.returns, SPELLINGS)
        given = node.args
        required = [None] * (len(given.args) - len(given.defaults))
        defaults = [*required, *given.defaults, *given.kw_defaults]
        for argument, default in zip(given.args + given.kwonlyargs, defaults, strict=True):
            annotation = _respelled(argument.annotation, SPELLINGS | ARGUMENT_SPELLINGS)
            if default and ast.unparse(default) == "None" and "None" not in ast.unparse(annotation):
                annotation = ast.BinOp(annotation, ast.BitOr(), ast.Constant(None))
            argument.annotation = annotation
        if help_text := ast.get_docstring(node):
            node.body = [_docstring(help_text)]
        return node


def stub() -> str:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pybind11_stubgen", "--ignore-all-errors", "-o", folder]
        subprocess.run([*command, MODULE], check=True)
        tree = ast.parse(next(Path(folder).rglob("*.pyi")).read_text())
    text = IMPORTS + ast.unparse(_Tidy().visit(tree))
    for action in (["check", "--fix-only", "--quiet"], ["format"]):
        text = subprocess.check_output(
            ["ruff", *action, "--stdin-filename=_native.pyi", "-"],
            input=text,
            text=True,
            cwd=Path(__file__).parents[1],
        )
    return text
