"""Finds the tables in a sheet, decides what each column holds, and turns them into one row a value."""
