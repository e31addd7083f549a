"""The command line."""

import sys


def main() -> None:
    """Run a command. The status is 0, 1 if a record failed, 2 for any other error, or 130 after Ctrl-C."""
    try:
        from ._app import invoke

        sys.exit(invoke(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
