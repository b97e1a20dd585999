"""Terms, calendars, schedules, accrued interest and yields, vectorised over many bonds."""
