"""From the user's problem to the symmetric tour problem that the search solves, and back.

Each step has a file here, and its rule in `certificate/checker/steps.py`. docs/problems.md has the
argument. Stored certificates depend on every number that a step chooses.
"""
