/* The paper's two-part ellipsoid, its gradient and its Gauss-Newton curvature, LANES steps at once.
 *
 *   c = 1 - tanh(a^p1 + b^p2) + 1 / (((2a)^p3 + (2b)^p4)^p5 + 1)
 *   a = (x - delta) / (d1/2),   b = (y - o_y) / (d2/2)
 *
 * The work is cut into short passes over a batch, because one long chain of divisions would leave
 * the processor waiting on each in turn. The build defines LANES and NAME.
 */
#include "kernel.h"
#include "vector.h"

#define BATCH 16

/* One obstacle at LANES steps. `a_x` is da/dx, and so on. */
typedef struct {
    vec dy, dvy, side;
    vec a, a_x, a_vx;
    vec b, b_y, b_vy, b_vyvy;
    vec inner, outer;
    vec c, c_a, c_b;
} Pair;

INLINE void place(Pair *p, Shape s, const vec *ego, const Ellipsoid *o, int k)
{
    const float *rows = o->rows + k;
    vec o_x = load(rows + ROW_X * o->stride) + o->x_offset, o_vx = load(rows + ROW_VX * o->stride);
    /* d1 = L + omega1 (vx + o_vx),   delta = o_x - omega1 (vx - o_vx) / 2 */
    p->a_x = 2.0f / (o->L + s.omega1 * (ego[ROW_VX] + o_vx));
    p->a = (ego[ROW_X] - o_x + 0.5f * s.omega1 * (ego[ROW_VX] - o_vx)) * p->a_x;
    p->a_vx = 0.5f * s.omega1 * (1.0f - p->a) * p->a_x;
    p->dy = ego[ROW_Y] - load(rows + ROW_Y * o->stride);
    p->dvy = ego[ROW_VY] - load(rows + ROW_VY * o->stride);
}

INLINE void find_side(Pair *p)
{
    p->side = with_sign(1.0f - one_minus_tanh(absolute(p->dy)), -p->dy); /* tanh(o_y - y) */
}

INLINE void widen(Pair *p, Shape s, const Ellipsoid *o)
{
    /* d2 = W + omega2 (q + sqrt(q^2 + eps_w)),   q = tanh(o_y - y) (vy - o_vy) */
    vec q = p->side * p->dvy, root = square_root(q * q + s.eps_w);
    vec gap = s.omega2 * (q + root), inverse = 1.0f / ((o->W + gap) * root);
    vec scale = 2.0f * inverse * root;
    p->b = p->dy * scale;
    vec b_q = -p->b * gap * inverse;
    p->b_y = scale - b_q * (1.0f - p->side * p->side) * p->dvy;
    p->b_vy = b_q * p->side;
    vec side_per_root = p->side * inverse * (o->W + gap);
    p->b_vyvy = -s.omega2 * s.eps_w * p->b * inverse * side_per_root * side_per_root; /* d2's bend only */
}

INLINE void weigh(Pair *p, Shape s)
{
    p->inner = one_minus_tanh(power(p->a, s.p1) + power(p->b, s.p2));
    p->outer = 1.0f / (power(power(2.0f * p->a, s.p3) + power(2.0f * p->b, s.p4), s.p5) + 1.0f);
}

INLINE void differentiate(Pair *p, Shape s)
{
    /* Each part is cut to zero once negligible, before its powers overflow or turn denormal. */
    mask in = p->inner > 1e-8f, out = p->outer > 1e-10f;
    vec a = p->a, b = p->b, sum = power(2.0f * a, s.p3) + power(2.0f * b, s.p4);
    vec inner_slope = p->inner * (p->inner - 2.0f);
    vec outer_slope = -2.0f * s.p5 * power(sum, s.p5 - 1) * p->outer * p->outer;
    p->c = keep(in, p->inner) + keep(out, p->outer);
    p->c_a = keep(in, inner_slope * ((float)s.p1 * power(a, s.p1 - 1))) +
             keep(out, outer_slope * ((float)s.p3 * power(2.0f * a, s.p3 - 1)));
    p->c_b = keep(in, inner_slope * ((float)s.p2 * power(b, s.p2 - 1))) +
             keep(out, outer_slope * ((float)s.p4 * power(2.0f * b, s.p4 - 1)));
}

/* The curvature g g' / c is never negative, and is exact where the cost decays exponentially. */
INLINE void accumulate(vec *sums, vec g_p, vec g_v, vec inverse_cost)
{
    sums[G_P] += g_p;
    sums[G_V] += g_v;
    sums[H_PP] += g_p * inverse_cost * g_p;
    sums[H_PV] += g_p * inverse_cost * g_v;
    sums[H_VV] += g_v * inverse_cost * g_v;
}

INLINE void add_batch(Shape s, const vec *ego, const Ellipsoid *batch, int n, int k, vec *sums)
{
    Pair pairs[BATCH];
    for (int i = 0; i < n; i++) place(pairs + i, s, ego, batch + i, k);
    for (int i = 0; i < n; i++) find_side(pairs + i);
    for (int i = 0; i < n; i++) widen(pairs + i, s, batch + i);
    for (int i = 0; i < n; i++) weigh(pairs + i, s);
    for (int i = 0; i < n; i++) differentiate(pairs + i, s);
    for (const Pair *p = pairs; p < pairs + n; p++) {
        vec inverse_cost = 1.0f / (p->c + 1e-6f);
        sums[OUT_COST] += p->c;
        accumulate(sums + OUT_X, p->c_a * p->a_x, p->c_a * p->a_vx, inverse_cost);
        accumulate(sums + OUT_Y, p->c_b * p->b_y, p->c_b * p->b_vy, inverse_cost);
        /* The smoothed kink in d2 outweighs g g' / c several times. Without it, steps overshoot. */
        sums[OUT_Y + H_VV] += p->c_b * p->b_vyvy;
    }
}

INLINE void add_all(Shape s, const float *ego, const Ellipsoid *all, int count, int steps, float *out)
{
    for (int k = 0; k < steps; k += LANES) {
        vec state[STATE_ROWS], sums[OUT_ROWS];
        for (int row = 0; row < STATE_ROWS; row++) state[row] = load(ego + row * steps + k);
        for (int row = 0; row < OUT_ROWS; row++) sums[row] = (vec){0};
        for (int i = 0; i < count; i += BATCH)
            add_batch(s, state, all + i, count - i < BATCH ? count - i : BATCH, k, sums);
        for (int row = 0; row < OUT_ROWS; row++) memcpy(out + row * steps + k, sums + row, sizeof(vec));
    }
}

void NAME(const Shape *shape, const float *ego, const Ellipsoid *all, int count, int steps, float *out)
{
    Shape s = *shape;
    /* The same code twice: with constant exponents the compiler unrolls the powers. */
    if (s.p1 == 6 && s.p2 == 2 && s.p3 == 2 && s.p4 == 2 && s.p5 == 2)
        add_all((Shape){s.omega1, s.omega2, s.eps_w, 6, 2, 2, 2, 2}, ego, all, count, steps, out);
    else
        add_all(s, ego, all, count, steps, out);
}
