"""Blood vessels: their files, flow, steady delivery and maps."""
