"""Flow and steady delivery in a network of blood vessels."""
