from cpython.mem cimport PyMem_Realloc


cdef inline void* grown(void* memory, size_t size) except NULL:
    """The same content in a block of this size. After a failure the old block is still to be freed."""
    memory = PyMem_Realloc(memory, size)
    if not memory:
        raise MemoryError
    return memory
