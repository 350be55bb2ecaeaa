"""Exact European prices under CIR and CKLS rates, by Lewis's inversion formula."""
