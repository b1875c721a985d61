"""What Python needs to know to write a tape."""

FIRST_INPUT_ROW = FIRST_INPUT


def result_of(Operation operation, double a, double b):
    """Run a tape of this one instruction. One that takes a single argument ignores `b`."""
    cdef int[4] instruction = [<int>operation, 0, 1, 2]
    cdef double[3] rows = [0, a, b]
    cdef Tape tape
    tape.K, tape.rows = 1, rows
    run(&tape, Instructions(numbers=&instruction[0], count=1))
    return rows[0]
