"""The papers' calculators on stored curves. They store nothing."""
