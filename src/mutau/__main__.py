"""The entry point of `mutau` and `python -m mutau`."""

import gc
import os


def run() -> None:
    # Collecting garbage while modules load, and again at exit, takes longer than an average.
    gc.set_threshold(200_000)
    # Idle OpenBLAS threads spin for long enough to slow a short run. This allows 2^20 cycles.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    from mutau.cli import main

    try:
        main(prog_name="mutau")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
