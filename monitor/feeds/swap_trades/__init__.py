"""From DTCC's public reports of swap trades to daily index levels and OIS curves."""
