"""A network as the user gets it: on screen, as JSON, and as files."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import click
import numpy as np

from sahlp_deap.files import FORMAT_VERSION, write_folder
from sahlp_deap.pages import render
from sahlp_deap.pictures.scene import scene_of
from sahlp_deap.problem.cost import breakdown
from sahlp_deap.problem.feasibility import limits, loads
from sahlp_deap.problem.instance import Instance
from sahlp_deap.reading.account import Reading
from sahlp_deap.spreadsheets import to_csv
from sahlp_deap.terminal import Table, say, show_table

FILES = ("allocation.csv", "solution.json", "network.png", "map.html")


@dataclass
class Answer:
    instance: Instance
    allocation: list[int]
    standing: str  # a sentence on how good the network is
    details: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.hubs = sorted(set(self.allocation))
        self.parts = breakdown(self.instance, np.array(self.allocation))
        self.cost = sum(self.parts)
        self.loads = loads(self.instance, np.array(self.allocation))

    def deliver(self, as_json: bool, out: str | None, reading: Reading) -> None:
        for table in (self._hub_table(), self._cost_table()):
            show_table(table, as_json)
        say(self.standing, as_json)
        for warning in reading.warnings:
            say(f"Warning: {warning}", as_json)
        if as_json:
            click.echo(self.to_json(reading))
        if out:
            write_folder(Path(out), self._files(reading), reading.files)
            say(f"Wrote {', '.join(FILES)} to {out}", as_json)

    def to_json(self, reading: Reading) -> str:
        names = self.instance.names
        content = {
            "format_version": FORMAT_VERSION,
            "cost": self.cost,
            "hubs": self.hubs,
            "allocation": self.allocation,
            "hub_names": [names[hub] for hub in self.hubs],
            "hub_loads": self.loads[self.hubs].tolist(),
            "names": names,
            "breakdown": self.parts._asdict(),
            "read": {name: asdict(source) for name, source in reading.sources.items()},
            "notes": reading.notes,
            "warnings": reading.warnings,
        }
        return json.dumps(content | self.details)

    def _files(self, reading: Reading) -> dict[str, str | bytes]:
        from sahlp_deap.pictures.png import network_png

        instance, names = self.instance, self.instance.names
        scene, title = scene_of(instance, self.allocation), f"{len(self.hubs)} hubs, cost {self.cost:,.2f}"
        rows = [
            (names[node], names[hub], instance.supply[node], instance.distance[node, hub])
            for node, hub in enumerate(self.allocation)
        ]
        listing = Table(
            "Allocation",
            ("node", "hub", "flow sent", "distance"),
            [(*row[:2], *(f"{value:,.2f}" for value in row[2:])) for row in rows],
            2,
        )
        page = render(
            "network.html",
            scene=scene,
            title=title,
            standing=self.standing,
            account=reading.lines(),
            mapped=instance.coordinates is not None,
            figures={"total cost": f"{self.cost:,.2f}", "hubs": len(self.hubs), "nodes": instance.size},
            tables=(self._hub_table(), self._cost_table(), listing),
        )
        table = to_csv(
            ("node", "hub", "flow_sent", "distance", "format_version"), ((*row, FORMAT_VERSION) for row in rows)
        )
        return dict(zip(FILES, (table, self.to_json(reading) + "\n", network_png(scene, title), page), strict=True))

    def _hub_table(self) -> Table:
        rows, capacity = [], limits(self.instance, 0)
        for hub in self.hubs:
            room = (f"{capacity[hub]:,.2f}", f"{self.loads[hub] / capacity[hub]:.1%}" if capacity[hub] else "–")
            rows.append(
                (
                    self.instance.names[hub],
                    self.allocation.count(hub),
                    f"{self.loads[hub]:,.2f}",
                    *(room if math.isfinite(capacity[hub]) else ("none", "–")),
                )
            )
        return Table("Hubs", ("hub", "nodes", "load", "capacity", "used"), rows)

    def _cost_table(self) -> Table:
        parts = {**self.parts._asdict(), "total": self.cost}
        return Table(
            "Cost",
            ("cost", "amount", "share"),
            [(name, f"{part:,.2f}", f"{part / (self.cost or 1):.1%}") for name, part in parts.items()],
        )
