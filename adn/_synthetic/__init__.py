"""The seeded generator of the synthetic example."""
