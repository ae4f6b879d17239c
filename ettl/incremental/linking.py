"""Turns the IR of compiled rules into machine code. LLVM does it, so no C compiler is needed."""

import llvmlite.binding as llvm
import numpy as np

from ettl.codegen.compiled import FUNCTION, OCCUPANT, PAIR_FUNCTION, Compiled
from ettl.data.arrays import Ints


class MachineCode:
    """The compiled functions of a model. Their addresses are valid while this object lives."""

    def __init__(self, compiled: Compiled) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.initialize_native_asmparser()
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # not every system tells
            features = ""
        target = llvm.Target.from_triple(llvm.get_process_triple())
        machine = target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)
        module = llvm.parse_assembly(compiled.code)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        # The loops are a few turns long, so these would only lengthen the code and the wait.
        tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        names = (f"f{number}" for number in range(compiled.functions))
        self._addresses = np.array([self._engine.get_function_address(n) for n in names], np.int64)
        self._compiled = compiled

    def reset(self, memory: Ints) -> None:
        """Fills a memory afresh, with records that point at their functions."""
        compiled = self._compiled
        memory[:] = compiled.memory
        occupants = compiled.addresses[compiled.kinds == OCCUPANT]
        for words in (compiled.addresses + FUNCTION, occupants + PAIR_FUNCTION):
            memory[words] = self._addresses[memory[words]]
