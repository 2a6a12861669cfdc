"""dataset, train and evaluate."""

import shlex
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.floor_scores import print_floor_evaluation, print_floor_training
from pisada.cli.options import refuse
from pisada.cli.scores import baseline, deliver, headline, print_evaluation
from pisada.cli.terminal import print_facts, tell, warn
from pisada.errors import PisadaError

if TYPE_CHECKING:
    from pisada.training import Evaluation
    from pisada.training.floor import FloorEvaluation

# Methods with a module of their own, whose `train` and `evaluate` print for themselves.
_OWN_COMMANDS = {"templates": "pisada.cli.templates", "cascade": "pisada.cli.cascade"}

_Out = Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")]
_People = Annotated[
    Path | None,
    typer.Option(
        metavar="PEOPLE.csv",
        help="Floor, templates: each subject's age, sex, mass_kg and height_m. By default, "
        "people.csv beside the labels.",
    ),
]
_Site = Annotated[
    str | None, typer.Option(metavar="NAME", help="Floor: where the recordings were made.")
]


def dataset(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="hapt, uci-har, motionsense, hugadb, floor-footprintid, floor-yang-wang or "
            "floor-geoscope.",
        ),
    ],
    source: Annotated[Path, typer.Argument(help="The publisher's folder or archive.")],
    out: _Out,
) -> None:
    """Turn a public data set into plain recordings and labels files."""
    from pisada.datasets import convert

    print(convert(name, source, out))


def train(
    labels: Annotated[Path, typer.Argument(metavar="LABELS.csv", help="A labels file.")],
    placement: options.Placement,
    out: _Out,
    method: Annotated[
        str | None,
        options.one_of(
            ("cnn", "mlp", "lstm", "bilstm", *_OWN_COMMANDS, "softmax-mlp", "plain-mlp", "anfc-lh"),
            "The kind of model; by default cnn. The last three are the floor's, and its default "
            "is softmax-mlp.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help=f"A setting of the method {' or '.join(_OWN_COMMANDS)}: see "
            "docs/templates.md and docs/cascade.md. It may be repeated.",
        ),
    ] = None,
    target: Annotated[
        str | None,
        options.one_of(
            ("label", "walker", "age", "sex", "bmi"),
            "Floor: what to tell; by default the label. The last three are experimental.",
        ),
    ] = None,
    people: _People = None,
    site: _Site = None,
    base: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="DIR", help="Fine-tune this model: a folder, or a shipped one."
        ),
    ] = None,
    test: Annotated[
        Path | None,
        typer.Option(metavar="LABELS.csv", help="Test on these, not on a part of the labels."),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="The same seed gives the same model.")
    ] = 0,
    rate: options.Rate = None,
    units: options.Units = None,
) -> None:
    """Train a model, and write it with its card and its evaluation."""
    if module := _OWN_COMMANDS.get(method or ""):
        refuse({"--from": base, "--target": target, "--site": site}, f"is not for {method}")
        import_module(module).train(
            labels,
            placement,
            out,
            settings=settings or [],
            people=people,
            test=test,
            seed=seed,
            rate=rate,
            units=units,
        )
        return
    refuse({"--set": settings or None}, f"is only for --method {' or '.join(_OWN_COMMANDS)}")
    if placement == "floor":
        refuse({"--from": base}, "is not for the floor, whose models are trained afresh")
        from pisada.training.floor import train_floor

        held_out = train_floor(
            labels,
            out,
            target=target or "label",
            people=people,
            method=method,
            site=site,
            test_labels=test,
            seed=seed,
            rate_hz=rate,
            units=units,
            progress=tell,
        )
        print_floor_training(held_out, out)
        return
    refuse({"--target": target, "--people": people, "--site": site}, "is only for the floor")
    from pisada.training import train

    evaluations = train(
        labels,
        placement,
        out,
        method=method,
        base=base,
        test_labels=test,
        seed=seed,
        rate_hz=rate,
        units=units,
        progress=tell,
    )
    facts = {"Model": str(out)}
    if evaluations:
        main, *others = evaluations
        warn(main.warnings)
        facts["Held out"] = f"{headline(main)}; {baseline(main)}"
        if others:
            facts["No gyroscope"] = headline(others[0])
        facts |= {"Measured": main.about, "Details": str(out / "evaluation.html")}
    facts["Next"] = shlex.join(["pisada", "flash", "--placement", placement, "--model", str(out)])
    print_facts(facts)


def evaluate(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="[DIR] LABELS.csv", help="A labels file, after any model's folder."),
    ],
    placement: options.OptionalPlacement = None,
    model: options.Model = None,
    up: options.Up = None,
    people: _People = None,
    site: _Site = None,
    rate: options.Rate = None,
    units: options.Units = None,
    as_json: options.AsJson = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write the figures as a page.")
    ] = None,
) -> None:
    """Score a model on labelled recordings, through the firmware's pipeline."""
    *folders, labels = paths[::-1] if paths[-1].is_dir() else paths
    folders += [model] if model else []
    if len(folders) > 1:
        raise typer.BadParameter("Give one labels file, and at most one model's folder.")
    if not folders and not placement:
        raise typer.BadParameter("Give a model's folder, or --placement for a shipped model.")
    from pisada.models import find_folder, read_model
    from pisada.training import evaluate

    model = folders[0] if folders else None
    if model:
        card = read_model(find_folder(model)).card
        placement = placement or card.placement
        if module := _OWN_COMMANDS.get(card.method):
            refuse({"--people": people, "--site": site}, "is only for the floor")
            import_module(module).evaluate(
                labels, placement, model, up=up, rate=rate, units=units, as_json=as_json, out=out
            )
            return
    evaluation: Evaluation | FloorEvaluation
    if placement == "floor":
        refuse({"--up": up}, "is not for the floor")
        if model is None:
            raise PisadaError("No model is shipped for the floor. Give your own model's folder.")
        from pisada.training.floor import evaluate_floor

        evaluation = evaluate_floor(
            labels, model, people=people, site=site, out=out, rate_hz=rate, units=units
        )
        show = partial(print_floor_evaluation, evaluation)
    else:
        refuse({"--people": people, "--site": site}, "is only for the floor")
        evaluation = evaluate(
            labels, placement, model=model, up=up, out=out, rate_hz=rate, units=units
        )
        show = partial(print_evaluation, evaluation)
    deliver(evaluation, show, as_json=as_json, page=out)
