"""Command groups whose subcommands are the modules of a package, loaded only when run."""

import os
from importlib import import_module
from typing import Any

import click

CLOSED_PIPE = 141


def example(*lines: str) -> str:
    """A command's epilog. The backspace stops click from rewrapping the lines."""
    return f"\b\nExample{'s' * (len(lines) > 1)}:\n" + "\n".join(f"  {line}" for line in lines)


class PackageGroup(click.Group):
    def __init__(self, name: str, package: str, **settings: Any) -> None:
        super().__init__(name, **settings)
        self._package = package

    def _modules(self) -> dict[str, str]:
        (folder,) = import_module(self._package).__path__
        names = (name.removesuffix(".py") for name in sorted(os.listdir(folder)))
        return {name.rstrip("_"): name for name in names if name.isidentifier() and name[0] != "_"}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except BrokenPipeError:  # from `--help`
            ctx.exit(CLOSED_PIPE)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            return CLOSED_PIPE  # click would give 1, which means that a requirement failed

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._modules())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = self._modules().get(cmd_name)
        if module is None:
            return None
        command: click.Command = import_module(f"{self._package}.{module}").command
        # click would cut the summary off, where it can be wrapped.
        command.short_help = command.short_help or command.get_short_help_str(limit=200)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, names = args[0], self.list_commands(ctx)
        if name in names or name.startswith("-") or ctx.resilient_parsing:
            return super().resolve_command(ctx, args)
        from railsafe_dsl.core.diagnostics.suggestions import did_you_mean

        hint = (
            f"did you mean `rsmc evaluate {name}`?"
            if name.endswith(".rsm")
            else did_you_mean(name, names)
        )
        raise click.UsageError(f"there is no command `{name}`: {hint}", ctx)
