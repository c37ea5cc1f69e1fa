"""What a study remembers, and the file that keeps it. docs/formats.md describes the format."""
