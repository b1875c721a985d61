"""Does jobs that do not depend on one another side by side, on threads that last as long as the jobs do."""

from cpython.mem cimport PyMem_Free

from fda_ext._memory cimport grown


cdef extern from "<pthread.h>" nogil:
    ctypedef unsigned long pthread_t
    int pthread_create(pthread_t* thread, void* attributes, void* (*work)(void*) noexcept nogil, void* data)
    int pthread_join(pthread_t thread, void** result)
    int take_number "__sync_fetch_and_add"(int* counter, int step)

cdef struct Jobs:
    Work work
    void* context
    int count, next

cdef struct Worker:
    Jobs* jobs
    int number
    pthread_t thread


cdef int share_out(Work work, void* context, int jobs, int threads, meanwhile) except -1:
    """Each of up to so many threads takes the next job until none is left.

    If `meanwhile` is given and there is another thread, this one calls that before it joins in.
    """
    cdef Jobs todo = Jobs(work=work, context=context, count=jobs, next=0)
    cdef int i, started = 1, wanted = max(min(threads, jobs + (meanwhile is not None)), 1)
    cdef Worker* workers = <Worker*>grown(NULL, wanted * sizeof(Worker))
    for i in range(wanted):
        workers[i].jobs, workers[i].number = &todo, i
    while started < wanted and pthread_create(&workers[started].thread, NULL, labour, &workers[started]) == 0:
        started += 1
    try:
        if meanwhile is not None and started > 1:
            meanwhile()
    finally:
        with nogil:
            labour(&workers[0])
            for i in range(1, started):
                pthread_join(workers[i].thread, NULL)
        PyMem_Free(workers)
    return 0


cdef void* labour(void* worker) noexcept nogil:
    cdef Jobs* jobs = (<Worker*>worker).jobs
    cdef int job = take_number(&jobs.next, 1)
    while job < jobs.count:
        jobs.work(jobs.context, (<Worker*>worker).number, job)
        job = take_number(&jobs.next, 1)
    return NULL
