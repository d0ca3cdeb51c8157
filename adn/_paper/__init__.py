"""The worked examples of Heaton et al. (2012), as tables."""
