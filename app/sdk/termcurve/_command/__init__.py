"""`load`, which both distributions' commands have."""
