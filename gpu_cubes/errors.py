"""The exceptions that gpu-cubes raises on purpose. Each message is one line for a person to read."""


class GpuCubesError(Exception):
    """The base of every error below."""


class InputError(GpuCubesError, ValueError):
    """An argument or an input file is wrong, or past a stated limit."""


class RunFileError(GpuCubesError):
    """A run file cannot be read, written or continued."""


class BackendUnavailableError(GpuCubesError):
    """The back end or cluster that was asked for cannot be used here."""


class BackendFaultError(GpuCubesError):
    """A back end crashed or gave something provably wrong, so none of its results can be trusted."""


class CardFaultError(BackendFaultError):
    """CUDA stopped a kernel, after which this process cannot use the card again."""
