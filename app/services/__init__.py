"""Use cases, a package for each job. Settings, logs and `answers` serve them all."""
