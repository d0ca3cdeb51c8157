"""Findings, replicates and uncertainty."""
