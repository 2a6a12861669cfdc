"""The kinds of record. The numbers are part of the log format (docs/log-format.md)."""

from array import array

from micropython import const

# From pipelines.
STEP = const(1)  # a heel strike that continues a walking bout
FIRST_STEP = const(2)  # a heel strike that begins one
ACTIVITY = const(3)  # value: the index of the model's class from now on
FOOTFALL = const(4)
WALK = const(5)
TOTALS = const(6)  # from the ATmega328P, in place of single events
STRIDE = const(7)
FREEZE = const(8)
EPOCH = const(9)  # values: ENMO in mg, then the counts of Axis1 to Axis3
INTERVAL = const(10)  # values: a template model's class, and how many seconds ago it began
KNEE_STRIDE = const(11)
KNEE_CURVE = const(12)
KNEE_MARK = const(13)
CLASS_TOTAL = const(15)  # follows TOTALS

# From the firmware around them.
START = const(16)  # a run begins; value: the resampling step
STOP = const(17)  # nothing is measured from now on; value: why
ONGOING = const(18)  # opens each block within a run; value: the present class + 1, or 0
RATE = const(19)  # values: sensor frames so far in the run, the step from there, the true mHz
ANCHOR = const(20)  # values: Unix time in ms, and its source
SETUP = const(21)  # JSON: what this boot runs, or the order of this capture
SAMPLES = const(22)  # in captures only: a chunk of raw frames

# Why measuring stopped.
OVERRUN = const(1)
BUS_ERROR = const(2)
NO_SENSOR = const(3)
LOG_FULL = const(4)
INTERRUPTED = const(5)
FAULT = const(6)
NO_THIGH = const(7)  # of the knee's two IMUs
NO_SHANK = const(8)

# Where an anchor's time came from.
FROM_HOST = const(1)
FROM_DS3231 = const(2)


class Sink:
    """Where a pipeline sends what it finds."""

    def emit(self, kind: int, time_ms: int, value: int) -> None:
        """Take one record. `time_ms` counts from the first frame of the run."""
        raise NotImplementedError

    def emit_all(self, kind: int, time_ms: int, values: "array[int]") -> None:
        """Take a record of up to 32 numbers, none negative. `values` is free again afterwards."""
        raise NotImplementedError
