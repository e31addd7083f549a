"""Re-run the experiments of all four papers: ``EMDFAST_DATA=<folder> python -m benchmarks.papers``."""

import runpy

for paper in "chang", "gopinath", "lee_cho", "duan":
    runpy.run_module(f"benchmarks.papers.{paper}", run_name="__main__")
