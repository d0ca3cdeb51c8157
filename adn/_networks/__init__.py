"""For modellers: `Network`, `solve` and `Solution`, and blood vessels."""
