"""Use cases, each one transaction, and the queue's tasks."""
