"""Measurements behind the docs' figures. Run each as `python -m benchmarks.NAME --help`."""

import os

from pqr.allocator import keep_large_blocks

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, as the command line does
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # before anything can import onnxruntime
keep_large_blocks()  # as the command line does
