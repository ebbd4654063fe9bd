"""Reading on a cluster: workers decode the input in pieces, and keep the working frames."""
