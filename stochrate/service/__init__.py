"""The stateless layer: takes a validated request, picks the engine and adds the comparison.

Answers are the typed dictionaries of `answers`.
"""
