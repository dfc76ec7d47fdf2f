"""python -m cpuestd"""

from cpuestd.cli import main

if __name__ == "__main__":
    main()
