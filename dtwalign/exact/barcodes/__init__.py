"""`search --best`: which one of many patterns, such as barcodes, each read holds."""
