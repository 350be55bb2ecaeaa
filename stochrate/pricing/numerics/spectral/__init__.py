"""Solves a one-factor rate's backward equation in polynomials fitted to where the rate goes."""
