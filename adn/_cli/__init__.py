"""The `adn` command. Each subcommand has a module, which imports heavy libraries only when it runs."""

import importlib
from typing import Any

import click

from adn import __version__
from adn._core.errors import InputError, collected_warnings
from adn._core.progress import show_progress

_COMMANDS = ("init", "check", "review", "run", "extract", "solve", "vascular", "paper")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"adn._cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        show_progress()
        with collected_warnings() as warnings:
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except (InputError, OSError) as error:
                raise click.ClickException(str(error)) from None
            finally:
                for text in warnings:
                    click.echo(f"{text.level.capitalize()}: {text}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="adn")
def main() -> None:
    """Advection, diffusion and delivery over a network."""
