"""Run a program unchanged, with the drop-in as its PyEMD."""

import os
import runpy
import sys

from . import install

USAGE = """usage: python -m emdfast.compat SCRIPT [ARGUMENT ...]
       python -m emdfast.compat -m MODULE [ARGUMENT ...]

Runs a program as python would, but `import PyEMD` gives emdfast's drop-in, in its workers too."""


def main(arguments: list[str]) -> int:
    """Run the program that `arguments` name. Its own exit, or its error, passes through."""
    match arguments:
        case ["-h" | "--help", *_]:
            print(USAGE)
        case ["-m", module, *_]:
            sys.argv = arguments[1:]
            install()
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        case [script, *_] if os.path.exists(script):
            sys.argv = arguments
            if not sys.flags.safe_path:  # Python put the working folder here; a script expects its own.
                sys.path[0] = os.path.dirname(os.path.realpath(script))
            install()
            runpy.run_path(script, run_name="__main__")
        case _:
            named = arguments and not arguments[0].startswith("-")
            print(f"there is no file {arguments[0]!r}" if named else USAGE, file=sys.stderr)
            return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
