"""A Heston model, a curve and a stock from a file of option quotes."""
