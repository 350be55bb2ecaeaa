"""The stateless layer: takes a validated request, picks the engine and adds the comparison.

Answers are plain dictionaries of numbers and NumPy columns, in which NaN stands for null.
"""
