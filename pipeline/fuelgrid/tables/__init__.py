"""Tables as people save them, in; tables that spreadsheets open safely, out."""

from fuelgrid.tables.cells import label_key
from fuelgrid.tables.reading import Kind, choice, one_spelling, read_table
from fuelgrid.tables.writing import as_text, write_table

__all__ = ["Kind", "as_text", "choice", "label_key", "one_spelling", "read_table", "write_table"]
