"""A CUDA card, the CuPy code that compiles for it, and every method's source in `kernels/`.

Importing any of this is cheap. CuPy itself is imported only when a card is looked for.
"""
