"""From a grid to what a route takes, one file for each kind of content."""
