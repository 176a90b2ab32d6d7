"""`sahlp compile`"""

import click

from sahlp_deap.output.terminal import say


@click.command("compile")
def command() -> None:
    """Compile every kernel now, so that no later command has to wait."""
    from sahlp_deap.chromosomes.individuals import REPRESENTATIONS
    from sahlp_deap.compiled.ahead import load_kernels_of
    from sahlp_deap.compiled.cache import writable_cache
    from sahlp_deap.compiled.threads import thread_count
    from sahlp_deap.evolution.algorithms import MEMETIC
    from sahlp_deap.evolution.settings import settings_for
    from sahlp_deap.models.choice import MODELS
    from sahlp_deap.search.proving import call_proof_kernels
    from sahlp_deap.search.warm_up import Traits, built_in_parts, call_search_kernels
    from sahlp_deap.store.database import empty_database

    def call_kernels() -> None:
        for model in MODELS:
            call_proof_kernels(Traits(model, capacitated=True))
        call_proof_kernels(Traits("facility location"))
        call_proof_kernels(Traits("delivery times", sized=True))
        for rep in REPRESENTATIONS:
            call_search_kernels(
                **built_in_parts(settings_for(MEMETIC.name, rep=rep)), traits=Traits(capacitated=True, restricted=True)
            )
            for repair in ("capacity", "penalty"):
                call_search_kernels(rep, has_plugins=True, traits=Traits(), repair=repair)

    load_kernels_of(call_kernels, thread_count())
    empty_database()
    say(f"The kernels are compiled, in {writable_cache() / 'kernels'}.")
