"""The ankle and the foot on the host. docs/ankle.md gives the method."""
