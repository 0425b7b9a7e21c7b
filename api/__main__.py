"""`python -m lrrs` is the `lrrs` command."""

from lrrs.cli.main import main

if __name__ == "__main__":
    main()
