"""How the stock and the short rate move, and what engines may ask of that."""
