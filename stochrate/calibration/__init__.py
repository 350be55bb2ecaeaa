"""From market data to a model: price histories, par-yield files and option quotes."""
