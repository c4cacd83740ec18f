"""`python -m scvrpsd`."""

from scvrpsd.cli import main

if __name__ == "__main__":
    main()
