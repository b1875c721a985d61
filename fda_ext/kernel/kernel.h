/* The obstacle term of the cost: one source, obstacle_term.c, built once per instruction set. */
#ifndef FDA_KERNEL_H
#define FDA_KERNEL_H

/* Every row is padded to a multiple of the widest vector. Padding is read and its result ignored. */
#define FDA_PAD 16

/* Rows of a trajectory. */
enum { ROW_X, ROW_Y, ROW_VX, ROW_VY, STATE_ROWS };

/* Rows of the result: the cost, then per axis the gradient and curvature in position and speed. */
enum { G_P, G_V, H_PP, H_PV, H_VV, AXIS_ROWS };
enum { OUT_COST = 0, OUT_X = 1, OUT_Y = 1 + AXIS_ROWS, OUT_ROWS = 1 + 2 * AXIS_ROWS };

typedef struct {
    float omega1, omega2, eps_w;
    int p1, p2, p3, p4, p5;
} Shape;

typedef struct {
    const float *rows; /* the obstacle's own published trajectory, never copied */
    int stride;
    float x_offset; /* added to its x row, gives x in the ego's frame */
    float L, W;     /* the ellipsoid's axes at standstill */
} Ellipsoid;

/* Sums over the ellipsoids at each step. `ego` and `out` have rows of `padded_steps` floats. */
typedef void Evaluate(const Shape *shape, const float *ego, const Ellipsoid *ellipsoids, int count,
                      int padded_steps, float *out);
typedef Evaluate *ObstacleTerm;

typedef struct {
    const char *name;
    ObstacleTerm evaluate;
} Kernel;

#define FDA_MAX_KERNELS 4

/* Fills `kernels` with those that this CPU runs, fastest first, and returns their number. */
int supported_kernels(Kernel *kernels);

#endif
