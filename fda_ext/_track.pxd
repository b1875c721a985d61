from fda_ext._obstacles cimport Obstacle

cdef enum:
    MAX_VERSIONS = 18

# One published plan. Its x row counts from `x`, the vehicle's position at step `step`.
cdef struct Version:
    long long stamp  # its place among all publications on the board; 0 if unused
    long long step
    double x
    float* rows

# The largest distances between the latest plan and an older one.
cdef struct Deviation:
    const Version* old
    int steps
    float x, y

# A vehicle's state and its last few plans, in a ring buffer. `obstacle` comes first, so that a
# pointer to it is one to the record.
cdef struct Record:
    Obstacle obstacle
    double x, y, vx, vy
    int latest, version_count
    Deviation deviation  # the last that anyone asked for, until the plan or the step changes
    Version versions[MAX_VERSIONS]

cdef class Track:
    cdef Record record
    cdef float[:, :, ::1] storage
    cdef double[:, ::1] controls
    cdef int K, period, age, row, rank
    cdef double T, length, width, previous_ax, zone_at_plan
    cdef bint off_plan

    cdef void move_to(
        self, double x, double y, double vx, double vy, long long step, long long stamp
    ) noexcept nogil
    cdef void publish(self, long long step, long long stamp) noexcept nogil
    cdef void expose(self) noexcept nogil
