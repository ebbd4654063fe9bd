"""Lets `python -m framebridge` run the command line."""

from framebridge.cli import main

main()
