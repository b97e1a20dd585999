"""Valuation of pension cash flows and life annuities."""
