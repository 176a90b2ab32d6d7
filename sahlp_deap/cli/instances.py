"""`sahlp instances`"""

import click

from sahlp_deap.output.terminal import Table, show_table


@click.command("instances")
def command() -> None:
    """List the named instances and their best known costs."""
    from sahlp_deap.instances.catalogue import catalogue

    rows = [
        (name, entry.family, entry.status, entry.credit, entry.nodes, f"{entry.cost:.2f}")
        for name, entry in catalogue().items()
    ]
    show_table(Table("", ("instance", "family", "status", "value from", "nodes", "best known"), rows, 4))
