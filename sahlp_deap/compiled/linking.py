"""Compiling a helper only as far as its callers need.

numba would optimise each helper and make machine code of it, and then do both again within every caller. Python never
calls a helper, so only the last of these is of use.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class ForLinking(compiler.Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Library(self.state.targetctx.codegen(), "helper")


class _Library(codegen.JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        """Set the code aside for callers. What goes on to be loaded is only the slots that numba fills in."""
        self._finalized = True
        self._get_module_for_linking()
        self._finalized = False
        slots = [str(one) for one in self._final_module.global_variables if one.name.startswith("_ZN08NumbaEnv")]
        self._final_module = binding.parse_assembly(
            "\n".join([str(self._codegen._create_empty_module(self.name)), *slots])
        )
