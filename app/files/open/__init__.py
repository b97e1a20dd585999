"""Step 1: from bytes to sparse grids of cells. It knows formats and encodings, and no finance."""
