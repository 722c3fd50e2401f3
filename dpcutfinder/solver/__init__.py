"""A run from request to result: its settings, its log and folder, and Concorde's lead."""
