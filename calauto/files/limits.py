"""Limits on what is read, all above anything real."""

MEGABYTE = 1_000_000

YAML_BYTES = 5 * MEGABYTE
YAML_DEPTH = 32
YAML_VALUES = 250_000  # counted with every alias written out

TABLE_BYTES = 100 * MEGABYTE
TABLE_COLUMNS = 1_000
TABLE_CELLS = 10_000_000
ROW_CHARACTERS = 2_000_000
TITLE_ROWS = 100

XLSX_UNPACKED_BYTES = 250 * MEGABYTE
XLSX_PACKING_RATIO = 100  # spreadsheets pack about ten to one; checked above 10 MB unpacked
