"""`python -m ecodrive`."""

from ecodrive.cli import main

if __name__ == "__main__":
    main()
