"""The commands under `pisada knee`."""

import typer

app = typer.Typer(help="The knee's template, curves and detectors.", no_args_is_help=True)
