"""American and Bermudan options by finite differences in the stock and the short rate."""
