"""What an engine may do to save work, if the dynamics say that it holds. By default none does."""

from enum import Flag, auto


class Shortcut(Flag):
    """Each is wrong where the volatility depends on the stock, and would be so in silence."""

    CONDITIONAL_BLACK = auto()
    """Given all other noise the stock is lognormal, so Black's formula can stand in for its own."""
    RANKS = auto()
    """The log of the stock is linear in one normal on which nothing else depends."""
    AVERAGE_FORMULA = auto()
    """The integral of the rate and the log of the stock are linear in all the normals."""
    LOGNORMAL_CONTROL = auto()
    """The paths hold a lognormal stock of a known variance, for control variates."""
    SCALING = auto()
    """Another spot or curve only rescales the stock. Greeks then share paths, and strikes a grid."""


NO_SHORTCUT = Shortcut(0)
FOR_ANY_STOCK_LEVEL = (
    Shortcut.CONDITIONAL_BLACK | Shortcut.RANKS | Shortcut.LOGNORMAL_CONTROL | Shortcut.SCALING
)
"""Those that hold if neither the volatility nor the rate depends on the stock."""
