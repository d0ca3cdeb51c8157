"""Snapshots in, one series out."""
