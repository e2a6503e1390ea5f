"""The one place that reads people's YAML, CSV and xlsx."""

from calauto.files.account import Account, Remedies, collecting_accounts
from calauto.files.dates import DateOrder, date_order, parse_date
from calauto.files.document import Document, load_yaml, parse_yaml, read_yaml
from calauto.files.model import Amount, FileDate, FileModel, FunctionName, ShortFormModel
from calauto.files.row import TableRow
from calauto.files.table import Table
from calauto.files.table_reader import read_table
from calauto.files.text import read_text
from calauto.files.writers import write_csv, write_xlsx

__all__ = [
    "Account",
    "Amount",
    "DateOrder",
    "Document",
    "FileDate",
    "FileModel",
    "FunctionName",
    "Remedies",
    "ShortFormModel",
    "Table",
    "TableRow",
    "collecting_accounts",
    "date_order",
    "load_yaml",
    "parse_date",
    "parse_yaml",
    "read_table",
    "read_text",
    "read_yaml",
    "write_csv",
    "write_xlsx",
]
