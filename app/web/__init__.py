"""The dashboard and the API documentation page."""
