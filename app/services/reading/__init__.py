"""Curves and markets as they were known at a moment."""
