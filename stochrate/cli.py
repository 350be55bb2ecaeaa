"""The `stochrate` command. Each part imports what it needs when it runs."""

import os
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from stochrate import __version__
from stochrate.base.errors import StochrateError
from stochrate.base.service_package import from_the_service

_COMMANDS = "runtime.commands"

command = typer.Typer(
    help="Stock option prices under stochastic interest rates, beside Black-Scholes. "
    "Settings are STOCHRATE_* variables: see docs/deployment.md.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"stochrate {__version__}")
        raise typer.Exit


@command.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    # The matrices are small, and parallel work comes from processes.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


@command.command()
def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on. Default: 127.0.0.1.")
    ] = None,
    port: Annotated[int | None, typer.Option(help="The port to listen on. Default: 8000.")] = None,
    workers: Annotated[
        int | None, typer.Option(help="Simulation workers to start. Default: one a core, up to 8.")
    ] = None,
    root_path: Annotated[
        str | None, typer.Option(help="The path prefix under which a proxy serves it, if any.")
    ] = None,
) -> None:
    """Run the HTTP service and its simulation workers."""
    from_the_service(_COMMANDS).serve(host=host, port=port, workers=workers, root_path=root_path)


@command.command()
def worker(supervised: Annotated[bool, typer.Option(hidden=True)] = False) -> None:
    """Run one more simulation worker on the same job database."""
    from_the_service(_COMMANDS).worker(supervised=supervised)


@command.command()
def price(
    positions: Annotated[
        Path, typer.Argument(help="A CSV, xlsx, Parquet or Arrow file of positions.")
    ],
    market: Annotated[
        Path, typer.Option(help="JSON with the other fields of /portfolio, or a stock and a model.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "--out",
            "-o",
            help="Write the positions to a .csv, .json, .parquet or .arrow.",
        ),
    ] = None,
    url: Annotated[str | None, typer.Option(help="A service to ask. Default: price here.")] = None,
    api_key: Annotated[
        str | None, typer.Option(help="That service's key.", envvar="STOCHRATE_CLIENT_KEY")
    ] = None,
    progress: Annotated[
        bool | None, typer.Option(help="Show a bar. Default: in a terminal, if it is slow.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(help="A workbook's sheet, if it has several.")
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(help="day_first or month_first, if unclear.")
    ] = None,
    decimal_mark: Annotated[str | None, typer.Option(help="point or comma, if unclear.")] = None,
) -> None:
    """Price a file of positions, and print a table or write a file."""
    from stochrate import Client
    from stochrate.price_file import price_file

    hints = {"sheet": sheet, "date_order": date_order, "decimal_mark": decimal_mark}
    with Client(url, api_key) if url else nullcontext() as client:
        price_file(positions, market, output, client, progress=progress, **hints)


@command.command("compile")
def compile_kernels() -> None:
    """Compile the numerical kernels now, so that the first start is quick."""
    from stochrate.compiler import compile_all

    compile_all()


def main() -> None:
    try:
        command(prog_name="stochrate")
    except StochrateError as error:
        sys.exit(f"stochrate: {error}")
