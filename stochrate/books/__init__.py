"""A book of positions: their values and Greeks, their totals, and the book under scenarios."""
