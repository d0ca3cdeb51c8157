"""Charts and maps, drawn with Matplotlib."""
