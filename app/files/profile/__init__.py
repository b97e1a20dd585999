"""Step 2: a grid's tables, and each column's whole header, kind and range."""
