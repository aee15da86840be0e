"""The entry point of `mutau` and `python -m mutau`."""

import gc


def run() -> None:
    # Collecting garbage while modules load, and again at exit, takes longer than an average.
    gc.set_threshold(200_000)
    from mutau.cli import main

    try:
        main(prog_name="mutau")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
