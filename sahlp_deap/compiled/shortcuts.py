"""Leaving out the work of numba's that our kernels do not need, so that they compile sooner."""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler
from numba.extending import models, register_model

from sahlp_deap.system.paths import PACKAGE

# Of the function that unpacks a kernel's arguments from Python. It is long, and runs only once for a call.
UNPACKING_PREFIX = "_ZN7cpython"
# Kernels have no closures, no `with`, and no arithmetic on whole arrays.
IDLE_PASSES = {"inline_closure_likes", "with_lifting", "nopython_rewrites"}


class _WholeTuple(models.TupleModel):
    """A tuple that is passed as one value. numba takes it apart into hundreds for each call, and joins them again."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


@register_model(types.NamedTuple)
def _model_of(manager: Any, kind: Any) -> Any:
    is_ours = kind.instance_class.__module__.partition(".")[0] == PACKAGE.name
    return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)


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
        for function in self._final_module.functions:
            if function.name.startswith(UNPACKING_PREFIX):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling = False  # it makes far more code, which is no quicker
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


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


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(step, text) for step, text in pipeline.passes if step.name() not in IDLE_PASSES]
        return [pipeline]


class KernelCompiler(_Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class HelperCompiler(_Compiler):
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
