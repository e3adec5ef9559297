"""File formats: from the bytes of a CSV, workbook or Parquet file to a table of cells."""
