"""The sources of evidence for joins and for direction."""
