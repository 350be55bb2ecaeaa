"""What a person at a terminal or a notebook is told while a call is slow."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Work that ends sooner shows no bar, unless one is asked for.
_SECONDS_BEFORE_SHOWING = 1.0
_SECONDS_BEFORE_TELLING = 2.0
_COMPILING = (
    "stochrate is compiling this method, which it does once on a machine. "
    "The command `stochrate compile` does so for all methods."
)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def telling_of_the_compiler() -> Iterator[None]:
    if not _is_watched():
        yield
        return
    from stochrate.pricing.numerics.compiling import before_compiling

    timer = threading.Timer(_SECONDS_BEFORE_TELLING, print, [_COMPILING], {"file": sys.stderr})

    def start() -> None:
        if timer.ident is None:
            timer.start()

    try:
        with before_compiling(start):
            yield
    finally:
        timer.cancel()


@contextmanager
def progress_bar(*, wanted: bool | None) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share of the work that is done."""
    if not (_is_watched() if wanted is None else wanted):
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "pricing {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, bar_format=layout, delay=0 if wanted else _SECONDS_BEFORE_SHOWING) as bar:

        def show(share: float) -> None:
            bar.update(max(min(share, 1.0) - bar.n, 0.0))

        yield show
