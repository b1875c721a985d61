# One job of several. `worker` numbers the thread that does it, from 0.
ctypedef void (*Work)(void* context, int worker, int job) noexcept nogil

cdef int share_out(Work work, void* context, int jobs, int threads, meanwhile) except -1
