"""Sizes past which input is refused at once. Each is well above real use."""

MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000  # of a table, also once a workbook or MATLAB file is unpacked
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_YAML_BYTES = 1_000_000
MAX_YAML_DEPTH = 20
MAX_YAML_VALUES = 500_000  # with every alias written out
MAX_FRAMES = 10_000
MAX_PIXELS = 250_000_000
MAX_EDGES = 10_000_000
MAX_SEGMENTS = 50_000_000
MAX_DRAWS = 100_000
