"""Stock option prices under stochastic interest rates, beside Black-Scholes.

    >>> import stochrate
    >>> model = stochrate.HullWhite(
    ...     equity_volatility=0.2, correlation=0.3, curve=0.05, mean_reversion=0.1, rate_volatility=0.02
    ... )
    >>> call = stochrate.Vanilla(type="call", strike=100, expiry=1)
    >>> round(stochrate.price(option=call, stock={"spot": 100}, model=model).price, 4)
    10.5702

There is one function for each route of the service, which runs in this process. `Client` has the
same as methods over HTTP.
"""

import importlib.util
from typing import TYPE_CHECKING

__version__ = "1.1.0"

if TYPE_CHECKING:
    from stochrate._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """NumPy waits until now, since the command must first set its signals and its threads."""
        if name.isidentifier() and importlib.util.find_spec(f"stochrate.{name}"):
            return importlib.import_module(f"stochrate.{name}")
        if name == "__all__" or not name.startswith("_"):
            public = importlib.import_module("stochrate._public")
            names = {own: getattr(public, own) for own in public.__all__}
            globals().update(names, __all__=public.__all__)
        if name not in globals():
            raise AttributeError(f"module 'stochrate' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return __getattr__("__all__")
