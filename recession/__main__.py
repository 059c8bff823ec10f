"""`python -m recession`."""

from recession.cli import main

if __name__ == "__main__":
    main()
