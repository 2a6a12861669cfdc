"""The original floor system (López Tapia, 2024): its procedure, its files and its boards."""
