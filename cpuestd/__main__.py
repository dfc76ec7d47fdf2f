"""The command line as a process of its own: `cpuestd`, or python -m cpuestd."""

import gc

from cpuestd.cli import main


def run() -> None:
    """Imports make 200,000 objects that last. The garbage collector is kept from searching them again and again."""
    gc.set_threshold(5_000, 100)
    try:
        main()
    finally:
        gc.freeze()  # or Python searches them several more times as it exits


if __name__ == "__main__":
    run()
