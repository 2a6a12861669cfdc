"""The floor's part of a report."""
