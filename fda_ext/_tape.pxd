# Runs the user's cost terms, as CasADi traced and differentiated them, with no compiler and no Python.
# Each instruction works on a whole row of the horizon's steps, which spreads the cost of decoding it.

cimport libc.math as m

# CasADi's operations, by its names for them.
cpdef enum Operation:
    ASSIGN, ADD, SUB, MUL, DIV, NEG, SQ, TWICE, INV, SQRT, POW, CONSTPOW, HYPOT
    EXP, EXPM1, LOG, LOG1P, ERF, SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2
    SINH, COSH, TANH, ASINH, ACOSH, ATANH
    FABS, SIGN, COPYSIGN, FMIN, FMAX, FLOOR, CEIL, FMOD, REMAINDER
    LT, LE, EQ, NE, NOT, AND, OR, IF_ELSE_ZERO

# A tape's rows: the outputs, the inputs, the user's values, then constants and working rows.
cdef enum:
    DERIVATIVES = 9  # per axis: g_p, g_v, g_u, h_pp, h_pv, h_vv, h_uu, h_up, h_uv
    COST_ROW = 2 * DERIVATIVES
    FIRST_INPUT = COST_ROW + 1  # x, y, vx, vy, ax, ay
    TIME_ROW = FIRST_INPUT + 6
    SIZE_ROWS = TIME_ROW + 1  # the ego's length and width
    NEIGHBOUR_ROWS = SIZE_ROWS + 2  # one obstacle's x, y, vx, vy, ax, ay, length, width
    VALUE_ROWS = NEIGHBOUR_ROWS + 8

# Each has four numbers: the operation, the result's row, and the arguments' rows.
cdef struct Instructions:
    const int* numbers
    int count

cdef struct Tape:
    Instructions own  # these write the outputs
    Instructions per_neighbour  # and these add to them
    int K
    double* rows
    int inputs
    double* fault  # the inputs at which a result first was not finite
    bint faulty


cdef inline double* row(const Tape* tape, int index) noexcept nogil:
    return tape.rows + index * tape.K


cdef inline void run(Tape* tape, Instructions instructions) noexcept nogil:
    cdef const int* instruction
    cdef const double* a
    cdef const double* b
    cdef double* out
    cdef int i, k, K = tape.K
    for i in range(instructions.count):
        instruction = instructions.numbers + 4 * i
        out, a, b = row(tape, instruction[1]), row(tape, instruction[2]), row(tape, instruction[3])
        # The commonest have loops of their own, which the compiler vectorises.
        if instruction[0] == MUL:
            for k in range(K):
                out[k] = a[k] * b[k]
        elif instruction[0] == ADD:
            for k in range(K):
                out[k] = a[k] + b[k]
        elif instruction[0] == SUB:
            for k in range(K):
                out[k] = a[k] - b[k]
        elif instruction[0] == DIV:
            for k in range(K):
                out[k] = a[k] / b[k]
        elif instruction[0] == SQ:
            for k in range(K):
                out[k] = a[k] * a[k]
        elif instruction[0] == NEG:
            for k in range(K):
                out[k] = -a[k]
        elif instruction[0] == TWICE:
            for k in range(K):
                out[k] = a[k] + a[k]
        elif instruction[0] == ASSIGN:
            for k in range(K):
                out[k] = a[k]
        else:
            for k in range(K):
                out[k] = apply(<Operation>instruction[0], a[k], b[k])


cdef inline double apply(Operation operation, double a, double b) noexcept nogil:
    if operation == INV:
        return 1 / a
    elif operation in (POW, CONSTPOW):
        return m.pow(a, b)
    elif operation == SQRT:
        return m.sqrt(a)
    elif operation == EXP:
        return m.exp(a)
    elif operation == EXPM1:
        return m.expm1(a)
    elif operation == LOG:
        return m.log(a)
    elif operation == LOG1P:
        return m.log1p(a)
    elif operation == ERF:
        return m.erf(a)
    elif operation == SIN:
        return m.sin(a)
    elif operation == COS:
        return m.cos(a)
    elif operation == TAN:
        return m.tan(a)
    elif operation == ASIN:
        return m.asin(a)
    elif operation == ACOS:
        return m.acos(a)
    elif operation == ATAN:
        return m.atan(a)
    elif operation == SINH:
        return m.sinh(a)
    elif operation == COSH:
        return m.cosh(a)
    elif operation == TANH:
        return m.tanh(a)
    elif operation == ASINH:
        return m.asinh(a)
    elif operation == ACOSH:
        return m.acosh(a)
    elif operation == ATANH:
        return m.atanh(a)
    elif operation == FABS:
        return m.fabs(a)
    elif operation == FLOOR:
        return m.floor(a)
    elif operation == CEIL:
        return m.ceil(a)
    elif operation == HYPOT:
        return m.hypot(a, b)
    elif operation == ATAN2:
        return m.atan2(a, b)
    elif operation == COPYSIGN:
        return m.copysign(a, b)
    elif operation == FMOD:
        return m.fmod(a, b)
    elif operation == REMAINDER:
        return m.remainder(a, b)
    elif operation == FMIN:
        return m.fmin(a, b)
    elif operation == FMAX:
        return m.fmax(a, b)
    elif operation == SIGN:
        return 1 if a > 0 else -1 if a < 0 else a  # A NaN stays one.
    elif operation == LT:
        return a < b
    elif operation == LE:
        return a <= b
    elif operation == EQ:
        return a == b
    elif operation == NE:
        return a != b
    elif operation == NOT:
        return a == 0
    elif operation == AND:
        return a != 0 and b != 0
    elif operation == OR:
        return a != 0 or b != 0
    return b if a != 0 else 0  # IF_ELSE_ZERO
