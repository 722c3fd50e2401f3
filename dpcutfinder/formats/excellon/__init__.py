"""Excellon files, which drive the machines that drill circuit boards."""
