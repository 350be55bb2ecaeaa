"""Numerical methods that know no model and no contract."""
