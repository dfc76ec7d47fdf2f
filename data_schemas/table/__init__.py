"""The one reader of tables: delimited text, workbooks, Parquet, and the files of R, SAS, Stata and dBase."""

from data_schemas.table.reader import Table, read_table, read_tables

__all__ = ["Table", "read_table", "read_tables"]
