"""The families of short rates. Each gives its bonds, and what it can do together with a stock."""
