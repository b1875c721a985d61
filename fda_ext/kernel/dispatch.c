#include "kernel.h"

Evaluate obstacle_term_avx512, obstacle_term_avx2, obstacle_term_baseline, obstacle_term_scalar;

int supported_kernels(Kernel *kernels)
{
    int count = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f"))
        kernels[count++] = (Kernel){"avx512", obstacle_term_avx512};
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        kernels[count++] = (Kernel){"avx2", obstacle_term_avx2};
#endif
    kernels[count++] = (Kernel){"baseline", obstacle_term_baseline};
    kernels[count++] = (Kernel){"scalar", obstacle_term_scalar};
    return count;
}
