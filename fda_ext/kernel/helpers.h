/* What Cython cannot say to the C compiler. */
#ifndef FDA_HELPERS_H
#define FDA_HELPERS_H

#define seldom(condition) __builtin_expect(!!(condition), 0)

typedef struct {
    float least, most;
} Range;

/* Of one value or more. Four ranges grow side by side, so that no comparison waits for the last. */
static inline Range range_of(const float *values, int count)
{
    typedef float four __attribute__((vector_size(16)));
    typedef int mask __attribute__((vector_size(16)));
    Range range = {values[0], values[0]};
    four least = (four){0} + values[0], most = least, next;
    int k = 0;
    for (; k + 4 <= count; k += 4) {
        __builtin_memcpy(&next, values + k, sizeof next);
        mask lower = next < least, higher = next > most;
        least = (four)((lower & (mask)next) | (~lower & (mask)least));
        most = (four)((higher & (mask)next) | (~higher & (mask)most));
    }
    for (int i = 0; i < 4; i++) {
        range.least = least[i] < range.least ? least[i] : range.least;
        range.most = most[i] > range.most ? most[i] : range.most;
    }
    for (; k < count; k++) {
        range.least = values[k] < range.least ? values[k] : range.least;
        range.most = values[k] > range.most ? values[k] : range.most;
    }
    return range;
}

#endif
