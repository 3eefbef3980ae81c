"""Cards for the real CuPy to drive, on a machine that has none.

CuPy's arrays, memory pool, streams, compiler and packing of arguments all run as they are. Only its calls
into CUDA are answered by `runtime.py`, and a launch runs the kernel's source through the g++ shim.
"""
