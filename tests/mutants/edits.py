"""Small wrong edits of the core's functions, and how one is put in force in a running process."""

import ast
import gc
import sys
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import NamedTuple

import numba
from numba.core.dispatcher import Dispatcher

from netsim.kernels.parts import call_as_part

ROOT = Path(__file__).parents[2]
FOLDERS = ("sim", "phy", "link", "csi", "traffic")
SWAPS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
SWAPS |= {ast.And: ast.Or, ast.Or: ast.And, ast.Lt: ast.GtE, ast.GtE: ast.Lt}
SWAPS |= {ast.Gt: ast.LtE, ast.LtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq}
NAMES = {"min": "max", "max": "min"}


class Edit(NamedTuple):
    file: Path
    function: str  # its qualified name
    node: ast.AST
    text: str  # in place of the node

    def __str__(self):
        place = f"{self.file.relative_to(ROOT)}:{self.node.lineno}"
        return f"{place} {ast.unparse(self.node):.70} → {self.text:.70}"

    def affected(self):
        """The function, and the kernels that it is compiled into."""
        found = {
            each
            for each in gc.get_objects()
            if type(each) is FunctionType and self._names(each.__code__)
        }
        kernels = {kernel.py_func for _, _, kernel in _kernels()}
        while callers := {each for each in kernels - found if _callees(each) & found}:
            found |= callers
        return found

    def apply(self):
        """Nothing is written: the function gets new code, and its kernels are compiled afresh."""
        lines, node = self.file.read_bytes().splitlines(keepends=True), self.node
        before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(
            lines[node.end_lineno :]
        )
        module = compile(before + self.text.encode() + after, str(self.file), "exec")
        code, affected, fresh = next(filter(self._names, _codes(module))), self.affected(), {}
        for function in affected:
            if self._names(function.__code__):
                function.__code__ = code
        for names, name, kernel in _kernels():
            if kernel.py_func in affected:
                if kernel not in fresh:
                    fresh[kernel] = numba.jit(**kernel.targetoptions)(kernel.py_func)
                    call_as_part(fresh[kernel])
                names[name] = fresh[kernel]

    def _names(self, code):
        return code.co_qualname == self.function and code.co_filename == str(self.file)


def every_edit():
    for folder in FOLDERS:
        for file in sorted((ROOT / "netsim" / folder).rglob("*.py")):
            for name, function in _functions(ast.parse(file.read_bytes())):
                for node in (node for statement in function.body for node in ast.walk(statement)):
                    for wrong in _wrong_versions(node):
                        text = ast.unparse(wrong)
                        text = f"({text})" if isinstance(wrong, ast.expr) else text
                        yield Edit(file, name, node, text)


def _wrong_versions(node):
    match node:
        case ast.BinOp(left, op, right) if type(op) in SWAPS:
            yield ast.BinOp(left, SWAPS[type(op)](), right)
        case ast.BoolOp(op, values):
            yield ast.BoolOp(SWAPS[type(op)](), values)
        case ast.Compare(left, [op], others) if type(op) in SWAPS:
            yield ast.Compare(left, [SWAPS[type(op)]()], others)
        case ast.UnaryOp(ast.Not() | ast.USub(), operand):
            yield operand
        case ast.Call(ast.Name(name), arguments, keywords) if name in NAMES:
            yield ast.Call(ast.Name(NAMES[name]), arguments, keywords)
        case ast.IfExp(test, body, otherwise):
            yield ast.IfExp(test, otherwise, body)
        case ast.AugAssign() | ast.Expr(ast.Call()):
            yield ast.Pass()


def _functions(scope, prefix=""):
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node, f"{prefix}{node.name}.")


def _codes(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def our_namespaces():
    ours = (name for name in list(sys.modules) if name.startswith(("netsim.", "tests.")))
    return [vars(sys.modules[name]) for name in ours]


def _kernels():
    """Each is a namespace, a name in it, and the kernel of that name."""
    entries = ((names, *entry) for names in our_namespaces() for entry in names.items())
    return [entry for entry in entries if isinstance(entry[2], Dispatcher)]


def _callees(function):
    """The functions of the kernels that it names, alone or as a module's."""
    names = {name for code in _codes(function.__code__) for name in code.co_names}
    values = [function.__globals__.get(name) for name in names]
    modules = [vars(value) for value in values if isinstance(value, ModuleType)]
    values += [module.get(name) for module in modules for name in names]
    return {value.py_func for value in values if isinstance(value, Dispatcher)}
