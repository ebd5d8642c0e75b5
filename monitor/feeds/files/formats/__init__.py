"""One module a file format. Each turns bytes into sheets of cells."""
