"""Order and tree files, read and written."""
