"""The processes that the stock's volatility can follow."""
