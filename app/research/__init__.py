"""The calculators of Shiller (1987), Girola (2005) and CBO (2007)."""
