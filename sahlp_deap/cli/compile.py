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
    from sahlp_deap.exact.certify import rehearse_proof
    from sahlp_deap.search.warm_up import Traits, built_in_parts, rehearse_search
    from sahlp_deap.store.database import empty_database

    def rehearse() -> None:
        rehearse_proof(Traits(linear=True))
        rehearse_proof(Traits(capacitated=True, multiple=True))
        rehearse_proof(Traits(vehicles=True))
        for rep in REPRESENTATIONS:
            rehearse_search(**built_in_parts(settings_for(MEMETIC.name, rep=rep)), traits=Traits(True, True))
            for repair in ("capacity", "penalty"):
                rehearse_search(rep, has_plugins=True, traits=Traits(), repair=repair)

    load_kernels_of(rehearse, thread_count())
    empty_database()
    say(f"The kernels are compiled, in {writable_cache() / 'kernels'}.")
