"""From photographs to snapshots."""
