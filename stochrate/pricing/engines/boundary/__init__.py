"""American options at a constant rate, yield and volatility, through their exercise boundary."""
