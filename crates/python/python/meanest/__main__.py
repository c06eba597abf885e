"""The `meanest` command."""

import sys

from . import _native


def main() -> None:
    """Runs the command on this program's arguments, and exits with its status."""
    sys.exit(_native.main(["meanest", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
