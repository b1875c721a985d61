/* Arithmetic on LANES floats at once, in the vector extension that GCC and Clang share. */
#include <string.h>
#ifdef __SSE2__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define INLINE static inline __attribute__((always_inline))

#if LANES == 1
typedef float vec;
typedef int mask;
INLINE vec keep(mask where, vec x) { return where ? x : 0.0f; }
INLINE vec absolute(vec x) { return __builtin_fabsf(x); }
INLINE vec with_sign(vec x, vec sign) { return __builtin_copysignf(x, sign); }
#else
typedef float vec __attribute__((vector_size(4 * LANES)));
typedef int mask __attribute__((vector_size(4 * LANES)));
/* x where the mask holds, else zero, even if x has overflowed there. */
INLINE vec keep(mask where, vec x) { return (vec)(where & (mask)x); }
INLINE vec absolute(vec x) { return (vec)((mask)x & 0x7fffffff); }
INLINE vec with_sign(vec x, vec sign) { return (vec)((mask)absolute(x) | ((mask)sign & ~0x7fffffff)); }
#endif

INLINE vec load(const float *from)
{
    vec x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE vec square_root(vec x)
{
#if LANES == 1
    return __builtin_sqrtf(x);
#elif LANES == 16 && defined(__AVX512F__)
    return _mm512_sqrt_ps(x);
#elif LANES == 8 && defined(__AVX__)
    return _mm256_sqrt_ps(x);
#elif LANES == 4 && defined(__SSE2__)
    return _mm_sqrt_ps(x);
#elif LANES == 4 && defined(__aarch64__)
    return vsqrtq_f32(x);
#else
    for (int i = 0; i < LANES; i++)
        x[i] = __builtin_sqrtf(x[i]);
    return x;
#endif
}

/* x^n for 0 <= n < 16. */
INLINE vec power(vec x, int n)
{
    vec x2 = x * x, x4 = x2 * x2, result = n & 1 ? x : (vec){0} + 1.0f;
    if (n & 2) result *= x2;
    if (n & 4) result *= x4;
    if (n & 8) result *= x4 * x4;
    return result;
}

/* 1 - tanh(x) = 2 / (1 + exp(2x)) for x >= 0, within 5e-6. exp(2x) is the eighth power of the
 * Taylor series of exp(x/4), which loses accuracy only where the result has vanished. */
INLINE vec one_minus_tanh(vec x)
{
    vec x2 = x * x;
    vec high = (1.0f / 32 + x * (1.0f / 384)) + x2 * (1.0f / 6144 + x * (1.0f / 122880));
    return 2.0f / (1.0f + power((1.0f + x * 0.25f) + x2 * high, 8));
}
