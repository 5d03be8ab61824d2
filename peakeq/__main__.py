"""`python -m peakeq` is the `peakeq` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
