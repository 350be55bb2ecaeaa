"""Where the `stochrate` command starts."""

import os
import signal


def main() -> None:
    # Before any slow import: process 1 of a container ignores a signal that it has no handler for.
    for signal_number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(signal_number, lambda *_: os._exit(0))
    import stochrate.cli

    stochrate.cli.main()


if __name__ == "__main__":
    main()
