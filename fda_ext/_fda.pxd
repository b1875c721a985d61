# The Feasible Direction Algorithm: choose a direction, search along it, repeat.

from fda_ext._cost cimport KernelBuffers, evaluate_cost
from fda_ext._directions cimport Gradient, curvature_along, gauss_newton, polak_ribiere, sweep_costates
from fda_ext._model cimport Direction, Problem, Trajectory, roll_out

cdef enum Status:
    CONVERGED, ITERATION_LIMIT, STALLED

cdef struct Stopping:
    int max_iterations
    double cost_tolerance, gradient_tolerance

cdef struct Workspace:
    Trajectory* best
    Trajectory* trial
    Trajectory trajectories[2]
    Direction direction
    Gradient gradients[2]
    KernelBuffers buffers
    int iterations, evaluations


cdef inline void evaluate(const Problem* problem, Workspace* work, Trajectory* path) noexcept nogil:
    evaluate_cost(problem, path, &work.buffers)
    work.evaluations += 1


cdef inline double try_step(const Problem* problem, Workspace* work, double step) noexcept nogil:
    """Evaluate a step. Returns where a parabola through it is lowest, within a factor of 10."""
    roll_out(problem, work.best, &work.direction, step, work.trial)
    evaluate(problem, work, work.trial)
    cdef double linear = -work.direction.slope * step
    cdef double bend = max(work.trial.cost - work.best.cost + linear, linear / 20)
    return step * max(linear / (2 * bend), 0.1)


cdef inline double search_step(const Problem* problem, Workspace* work, double step) noexcept nogil:
    """Shorten the step until the cost falls enough, take it and return it. 0 means failure."""
    cdef double shorter
    for _ in range(10):
        shorter = try_step(problem, work, step)
        if work.trial.cost < work.best.cost + 1e-4 * work.direction.slope * step:
            work.best, work.trial = work.trial, work.best
            return step
        step = shorter
    return 0


cdef inline double minimise_along(const Problem* problem, Workspace* work) noexcept nogil:
    """Conjugate directions need the line's minimum, not just a decrease. The curvature foretells it."""
    cdef double step = -work.direction.slope / curvature_along(problem, work.best, &work.direction)
    cdef double better = try_step(problem, work, step)
    # A change that is lost in the single precision of the obstacle term can neither confirm nor refute it.
    cdef double change = max(-work.direction.slope * step, work.trial.cost - work.best.cost)
    if 0.7 * step < better < 1.4 * step or change < 1e-6 * work.best.cost:
        work.best, work.trial = work.trial, work.best
        return step
    return search_step(problem, work, better)


cdef inline Status minimise_polak_ribiere(
    const Problem* problem, const Stopping* stop, Workspace* work
) noexcept nogil:
    cdef Gradient* gradient
    cdef Gradient* previous = NULL
    while True:
        gradient = &work.gradients[work.iterations % 2]
        sweep_costates(problem, work.best, gradient, &work.direction)
        if gradient.norm2 <= stop.gradient_tolerance * stop.gradient_tolerance:
            return CONVERGED
        if work.iterations >= stop.max_iterations:
            return ITERATION_LIMIT
        work.iterations += 1
        polak_ribiere(problem.K, gradient, previous, &work.direction)
        if minimise_along(problem, work) > 0:
            previous = gradient
        elif previous:
            previous = NULL
        else:
            return STALLED


cdef inline Status minimise_gauss_newton(
    const Problem* problem, const Stopping* stop, Workspace* work
) noexcept nogil:
    cdef Gradient* gradient = &work.gradients[0]
    cdef double before, tolerance, step = 1
    while True:
        # A vehicle on its own has so little cost that a poor plan would pass the absolute tolerance.
        tolerance = min(stop.cost_tolerance, work.best.cost / 20 + 1e-6)
        gauss_newton(problem, work.best, &work.direction)
        if work.iterations >= stop.max_iterations:
            return ITERATION_LIMIT
        work.iterations += 1
        if -work.direction.slope / 2 <= tolerance:
            # A step that promises so little is taken on trust, which saves an evaluation. Left out,
            # its error would build up from plan to plan, and the acceleration would move in jumps.
            # A model whose last step had to be shortened has not earned that trust.
            if step == 1:
                roll_out(problem, work.best, &work.direction, 1.0, work.trial)
                work.best, work.trial = work.trial, work.best
            return CONVERGED
        before = work.best.cost
        step = search_step(problem, work, 1.0)
        if step == 0:
            # Clipping can spoil the direction next to a bound. The gradient still descends.
            sweep_costates(problem, work.best, gradient, &work.direction)
            polak_ribiere(problem.K, gradient, NULL, &work.direction)
            search_step(problem, work, 1.0)
        if step < 1 and before - work.best.cost <= tolerance / 10:
            return STALLED
