"""Fetching official files, and handing them to `writing`."""
