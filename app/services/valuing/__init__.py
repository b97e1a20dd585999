"""Valuations, which store nothing."""
