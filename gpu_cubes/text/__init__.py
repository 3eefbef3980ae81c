"""Text in and out: numbers as people type them, files in any encoding, and shared wording."""
