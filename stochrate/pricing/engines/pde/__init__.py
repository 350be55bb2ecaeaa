"""Early exercise and barriers by finite differences in the stock, the short rate and the variance."""
