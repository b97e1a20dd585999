"""`python -m termcurve load`."""

from termcurve._command.main import main

if __name__ == "__main__":
    main()
