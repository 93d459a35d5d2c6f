"""Counts for the size of the population."""

from typing import Any


def per_100k(counts: Any, population: Any) -> Any:
    """100,000 × counts / population. A Series of populations goes by region: a Series' index, or a table's columns."""
    if getattr(population, "ndim", 0):
        population = population.reindex(counts.axes[-1])
    return 100_000 * counts / population
