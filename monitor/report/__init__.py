"""The price verification pack: what goes into it, and its workbook and page."""
