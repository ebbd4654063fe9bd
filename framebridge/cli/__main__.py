"""Lets `python -m framebridge.cli` run the command line."""

from framebridge.cli import main

main()
