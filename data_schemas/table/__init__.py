"""The one reader of tables: delimited text, workbooks and Parquet."""

from data_schemas.table.reader import Table, read_table, read_tables

__all__ = ["Table", "read_table", "read_tables"]
