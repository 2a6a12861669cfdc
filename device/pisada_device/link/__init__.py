"""The link to the host, over the serial port that the REPL uses, or a radio. See docs/link.md."""
