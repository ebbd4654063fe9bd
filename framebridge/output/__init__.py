"""Everything that is written: frames, saved files, pictures, the report and the summary."""
