"""Changing what is stored."""
