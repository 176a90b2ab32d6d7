"""What every command does with its arguments: a leading ~ in a path, and an option that is given twice."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from sahlp_deap.output.terminal import say

DOUBTS = "sahlp.doubts"  # in the context's `meta`, so that an answer can carry them too


class UserPath(click.Path):
    """A path in which ~ is the home folder, also where the shell has left it as it is."""

    def __init__(self, **checks: Any) -> None:
        super().__init__(path_type=Path, **checks)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(os.path.expanduser(value), param, ctx)  # noqa: PTH111 - Path's raises on an unknown user


class Command(click.Command):
    """A command that warns where click would keep the last of several values without a word."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = [] if ctx.resilient_parsing else self.make_parser(ctx).parse_args(list(args))[2]
        single = (one.opts[0] for one in given if isinstance(one, click.Option) and not (one.multiple or one.is_flag))
        ctx.meta[DOUBTS] = warn_of_repeats(single)
        return super().parse_args(ctx, args)


def warn_of_repeats(options: Iterable[str]) -> list[str]:
    """Print and return a warning for each of these that occurs more than once."""
    doubts = [
        f"{option} is given {count} times, and only the last is used. Give it once."
        for option, count in Counter(options).items()
        if count > 1
    ]
    for doubt in doubts:
        say(f"Warning: {doubt}", stderr=True)
    return doubts
