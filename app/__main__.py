"""`python -m app` is the `stochrate` command."""

from stochrate.__main__ import main

if __name__ == "__main__":
    main()
