"""Background work: the queue, and the fits that run on it."""
