"""The commands under `pisada knee`."""

import typer

from pisada.cli import knee_curves, knee_detectors, knee_sensors, knee_template

app = typer.Typer(help="The knee's template, curves and detectors.", no_args_is_help=True)
app.command()(knee_template.template)
app.command()(knee_sensors.sensors)
for _command in (
    *(knee_curves.curve, knee_curves.fits, knee_curves.compare),
    *(knee_detectors.train_detector, knee_detectors.detect, knee_detectors.score),
):
    app.command()(_command)
