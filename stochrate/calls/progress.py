"""The progress bar of a simulation or a book."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Work that ends sooner shows no bar, unless one is asked for.
_SECONDS_BEFORE_SHOWING = 1.0


@contextmanager
def progress_bar(*, wanted: bool | None) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share of the work that is done."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (is_watched if wanted is None else wanted):
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "pricing {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, bar_format=layout, delay=0 if wanted else _SECONDS_BEFORE_SHOWING) as bar:

        def show(share: float) -> None:
            bar.update(max(min(share, 1.0) - bar.n, 0.0))

        yield show
