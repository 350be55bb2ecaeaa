"""Today's market: dates, curves, the stock and its dividends."""
