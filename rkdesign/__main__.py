"""`python -m rkdesign` is the `rkdesign` command."""

from rkdesign.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
