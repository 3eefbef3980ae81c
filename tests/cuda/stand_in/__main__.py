"""Run a script with the tests' stand-in for a card: python -m tests.cuda.stand_in SCRIPT [ARGUMENT...]"""

import runpy
import sys
from pathlib import Path

from tests.cuda.stand_in.machine import Machine

if __name__ == "__main__":
    del sys.argv[0]
    sys.path.insert(0, str(Path(sys.argv[0]).parent))
    with Machine().installed():
        runpy.run_path(sys.argv[0], run_name="__main__")
