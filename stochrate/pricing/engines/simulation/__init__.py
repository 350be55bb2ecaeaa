"""Monte Carlo: paths of the rate, its integral and the stock. Arrays have one column a path."""
