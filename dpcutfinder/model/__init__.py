"""The values of a run: instance, problem, options, point, proof and result."""
