"""The finding, replicates, bands, traits, and tests against measurement."""
