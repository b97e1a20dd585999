"""Step 4: recipes that a file might be read by. Every word list and known layout is here."""
