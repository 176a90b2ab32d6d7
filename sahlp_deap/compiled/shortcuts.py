"""Leaving out the work of numba's that our kernels do not need, so that they compile sooner."""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler


class _KernelLibrary(codegen.JITCodeLibrary):
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        """Only take the tuples apart, since everything is optimised once it is linked."""
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        """Optimise once. numba does it twice, to prune reference counts in between, of which we have none."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        """Set the code aside for callers. What goes on to be loaded is only the slots that numba fills in."""
        self._finalized = True
        self._get_module_for_linking()
        self._finalized = False
        slots = [str(one) for one in self._final_module.global_variables if one.name.startswith("_ZN08NumbaEnv")]
        self._final_module = binding.parse_assembly(
            "\n".join([str(self._codegen._create_empty_module(self.name)), *slots])
        )


class KernelCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class HelperCompiler(compiler.Compiler):
    """Python never calls a helper, so it needs machine code only within its callers."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), "helper")


def with_plain_numbers(helper: Any) -> Any:
    """Make one version of a helper serve all whole numbers. numba compiles one for each width and each constant."""
    template_for = helper.get_call_template

    def plain(kind: Any) -> Any:
        kind = types.unliteral(kind)
        return types.int64 if kind == types.int32 else kind

    helper.get_call_template = lambda arguments, named: template_for(tuple(map(plain, arguments)), named)
    return helper
