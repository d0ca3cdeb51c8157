"""What every other package shares: snapshots and series, settings, units, errors and warnings."""
