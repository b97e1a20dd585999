"""The curve interface, its forms and wrappers, and the rates derived from it."""
