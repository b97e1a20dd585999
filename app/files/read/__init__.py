"""Step 3: from a grid and a recipe to typed rows. It converts and checks, and never guesses."""
