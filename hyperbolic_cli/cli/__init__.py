"""The command line: options, messages and exit status. No mathematics."""
