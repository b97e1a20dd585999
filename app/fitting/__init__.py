"""Selection rules, weights, solvers, diagnostics and presets."""
