"""Which keys the configurations of a sweep have a use for."""

from dataclasses import dataclass, field, replace
from typing import Any

from sahlp_deap.errors import InputError
from sahlp_deap.evolution.algorithms import algorithm_of
from sahlp_deap.evolution.settings import (
    FOR_ANY_ALGORITHM,
    PARAMETERS,
    READ_BY,
    Settings,
    only_for_gas,
    settings_for,
    unread_keys,
)
from sahlp_deap.plugins.functions import Plugin, plugins_of, untaken


@dataclass
class KeyUsage:
    """The keys that planning has met. A key may serve only some configurations of a sweep, but it must serve one."""

    said: set[str] = field(default_factory=set)
    spare: set[str] = field(default_factory=set)
    used: set[str] = field(default_factory=set)
    plugins: list[Plugin] = field(default_factory=list)

    def settings(self, config: dict[str, Any]) -> tuple[Settings, Settings]:
        """A configuration's settings without the keys that it has no use for, and with those that release 2 left in."""
        parameters, algorithm = {key: config[key] for key in PARAMETERS}, algorithm_of(config["ga"])
        if algorithm.function is not None:
            self.spare |= set(only_for_gas(algorithm, parameters))
            parameters = {key: parameters[key] for key in FOR_ANY_ALGORITHM}
        plugins = plugins_of(settings := settings_for(**parameters)).values()
        params = {name: value for name, value in settings.params.items() if any(one.takes(name) for one in plugins)}
        self.spare |= {f"params.{name}" for name in settings.params}
        usual = vars(settings_for(config["ga"]))
        unread = {key: usual[key] for key in unread_keys(parameters) if key in parameters}
        self.spare |= {key for key in unread if parameters[key] != usual[key]}
        self.used |= {*parameters.keys() - unread, *(f"params.{name}" for name in params)}
        self.plugins += plugins
        return replace(settings, params=params, **unread), replace(settings, params=params)

    def require_all_used(self) -> None:
        for key in sorted(self.spare - self.used):
            if key.startswith("params."):
                raise untaken(key.removeprefix("params."), self.plugins)
            if key in READ_BY and "mutation" in self.used:
                kind, readers = READ_BY[key]
                reader = f"{kind}={min(readers)}" if len(readers) == 1 else f"the built-in {kind}s"
                raise InputError(f"{key} is read only by {reader}, which this sweep does not use. Leave it out.")
            raise InputError(f"{key} is for the GAs, and this sweep has none. Give your algorithm's own as params.")
