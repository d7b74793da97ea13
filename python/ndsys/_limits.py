"""Size limits: those of the crate that are checked before a costly conversion, and those of work done in Python."""

from ._core import LIMITS

MAX_AXES = LIMITS["MAX_AXES"]
MAX_DIGITS = LIMITS["MAX_DIGITS"]
MAX_DIMENSIONS = LIMITS["MAX_DIMENSIONS"]
MAX_ENTRIES = LIMITS["MAX_ENTRIES"]
MAX_FILE_BYTES = LIMITS["MAX_FILE_BYTES"]
MAX_SAMPLES = LIMITS["MAX_SAMPLES"]
MAX_STAGES = LIMITS["MAX_STAGES"]
MAX_STATES = LIMITS["MAX_STATES"]
MAX_TAPS = LIMITS["MAX_TAPS"]

# The most entries of a polynomial matrix that is given entry by entry.
MAX_TEXT_ENTRIES = 1 << 23
# The most entries of a matrix that is left to FLINT once its constant pivots are gone.
MAX_SYMBOLIC_ENTRIES = 1 << 16
# The most maximal minors that are ever listed.
MAX_MINORS = 20_000
# The most arrays inside the cells and structs of a .mat file.
MAX_MAT_MEMBERS = 1 << 18
# The processor seconds that mat-io gets for a .mat file, beside one for each megabyte.
MAX_MAT_IO_SECONDS = 10
# The most steps in the longest delay of a continuous MATLAB model.
MAX_DELAY_STEPS = 256
