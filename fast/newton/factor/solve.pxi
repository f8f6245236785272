# The two triangular sweeps, over groups of up to four columns of a panel.
#
# A row of the right-hand sides fills the first `sides` lanes of a vector. With one side and a large
# panel, the panel's rows are gathered instead, and a vector holds four of them.

cdef enum:
    # Gathering pays from this width and height.
    GATHER_WIDTH = 4
    GATHER_HEIGHT = 16


cdef extern from *:
    """
    KERNEL static void deferlp_solve_block(const void *, double *, int, double *);
    """


cdef void solve_block "deferlp_solve_block"(
    const void *factor, double *x, int sides, double *gathered
) noexcept nogil:
    cdef const Storage *storage = <const Storage *> factor
    if sides == 1:
        sweep(storage, x, 1, gathered)
    elif sides == 2:
        sweep(storage, x, 2, gathered)
    elif sides == 3:
        sweep(storage, x, 3, gathered)
    else:
        sweep(storage, x, 4, gathered)


cdef inline void sweep(const Storage *storage, double *x, int sides, double *gathered) noexcept nogil:
    cdef int64_t s
    for s in range(storage.panel_count):
        forward_panel(&storage.panels[s], storage.inverse_pivots, x, sides, gathered)
    for s in range(storage.panel_count - 1, -1, -1):
        backward_panel(&storage.panels[s], x, sides, gathered)


cdef inline quad read_row(const double *x, int64_t row, int sides) noexcept nogil:
    x += row * sides
    if sides == 4:
        return load(x)
    if sides == 1:
        return spread(x[0])
    return quad_of(x[0], x[1], x[2] if sides == 3 else 0, 0)


cdef inline void write_row(double *x, int64_t row, int sides, const quad *value) noexcept nogil:
    cdef int64_t k
    if sides == 4:
        store(x + 4 * row, value[0])
    else:
        for k in range(sides):
            x[row * sides + k] = lane(value[0], k)


cdef inline bint is_gathered(const Panel *panel, int sides) noexcept nogil:
    return sides == 1 and panel.width >= GATHER_WIDTH and panel.height >= GATHER_HEIGHT


cdef inline void forward_panel(
    const Panel *panel, const double *inverse_pivots, double *x, int sides, double *gathered
) noexcept nogil:
    cdef int64_t i, column = 0, left = panel.width & 3
    if panel.width == 1:
        forward_group(panel, 0, 1, inverse_pivots, x, sides)
        return
    if is_gathered(panel, sides):
        for i in range(panel.height):
            gathered[i] = x[panel.rows[i]]
        while column + 4 <= panel.width:
            forward_gathered(panel, column, inverse_pivots, gathered)
            column += 4
        for i in range(panel.height):
            x[panel.rows[i]] = gathered[i]
    while column + 4 <= panel.width:
        forward_group(panel, column, 4, inverse_pivots, x, sides)
        column += 4
    if left == 1:
        forward_group(panel, column, 1, inverse_pivots, x, sides)
    elif left == 2:
        forward_group(panel, column, 2, inverse_pivots, x, sides)
    elif left == 3:
        forward_group(panel, column, 3, inverse_pivots, x, sides)


cdef inline void backward_panel(const Panel *panel, double *x, int sides, double *gathered) noexcept nogil:
    cdef int64_t i, left = panel.width & 3, column = panel.width - left
    if left == 1:
        backward_group(panel, column, 1, x, sides)
    elif left == 2:
        backward_group(panel, column, 2, x, sides)
    elif left == 3:
        backward_group(panel, column, 3, x, sides)
    if is_gathered(panel, sides):
        for i in range(panel.height):
            gathered[i] = x[panel.rows[i]]
        while column:
            column -= 4
            backward_gathered(panel, column, gathered, x + panel.first)
    while column:
        column -= 4
        backward_group(panel, column, 4, x, sides)


cdef inline void forward_triangle(
    const double *corner, int64_t height, int count, const double *inverse_pivots, double *x, int sides,
    quad *solved,
) noexcept nogil:
    """Solve with the unit triangle at `corner`, and leave the solution over its pivots in x."""
    cdef quad value
    cdef int64_t j, k
    for j in range(count):
        value = read_row(x, j, sides)
        for k in range(j):
            value = minus(value, times(solved[k], spread(corner[k * height + j])))
        solved[j] = value
        value = times(value, spread(inverse_pivots[j]))
        write_row(x, j, sides, &value)


cdef inline void forward_group(
    const Panel *panel, int64_t column, int count, const double *inverse_pivots, double *x, int sides
) noexcept nogil:
    cdef int64_t i, row, height = panel.height, first = panel.first + column
    cdef const double *values = panel.values + column * height
    cdef const int *rows = panel.rows
    cdef quad solved[4]
    cdef quad total
    cdef int64_t j
    forward_triangle(values + column, height, count, inverse_pivots + first, x + first * sides, sides, solved)
    for i in range(column + count, height):
        total = times(solved[0], spread(values[i]))
        for j in range(1, count):
            total = plus(total, times(solved[j], spread(values[j * height + i])))
        row = rows[i]
        total = minus(read_row(x, row, sides), total)
        write_row(x, row, sides, &total)


cdef inline void forward_gathered(
    const Panel *panel, int64_t column, const double *inverse_pivots, double *gathered
) noexcept nogil:
    """The last vector may pass the panel's height, into the padding of `gathered`."""
    cdef int64_t i = column + 4, height = panel.height
    cdef const double *values = panel.values + column * height
    cdef quad solved[4]
    cdef quad total
    cdef int64_t j
    forward_triangle(
        values + column, height, 4, inverse_pivots + panel.first + column, gathered + column, 1, solved
    )
    while i < height:
        total = times(solved[0], load(values + i))
        for j in range(1, 4):
            total = plus(total, times(solved[j], load(values + j * height + i)))
        store(gathered + i, minus(load(gathered + i), total))
        i += 4


cdef inline void backward_triangle(
    const double *corner, int64_t height, int count, quad *totals, double *x, int sides
) noexcept nogil:
    """Solve with the transpose of the unit triangle at `corner`, for x − totals."""
    cdef int64_t j, k
    cdef quad solved
    for j in range(count - 1, -1, -1):
        solved = minus(read_row(x, j, sides), totals[j])
        write_row(x, j, sides, &solved)
        for k in range(j):
            totals[k] = plus(totals[k], times(solved, spread(corner[k * height + j])))


cdef inline void backward_group(
    const Panel *panel, int64_t column, int count, double *x, int sides
) noexcept nogil:
    """From the last row up, so that the rows solved most recently are needed last."""
    cdef int64_t i, height = panel.height, first = panel.first + column
    cdef const double *values = panel.values + column * height
    cdef const int *rows = panel.rows
    cdef quad totals[4]
    cdef quad known
    cdef int64_t j
    for j in range(count):
        totals[j] = spread(0)
    for i in range(height - 1, column + count - 1, -1):
        known = read_row(x, rows[i], sides)
        for j in range(count):
            totals[j] = plus(totals[j], times(known, spread(values[j * height + i])))
    backward_triangle(values + column, height, count, totals, x + first * sides, sides)


cdef inline void backward_gathered(
    const Panel *panel, int64_t column, double *gathered, double *own
) noexcept nogil:
    cdef int64_t i = column + 4, height = panel.height
    cdef const double *values = panel.values + column * height
    cdef quad totals[4]
    cdef double total
    cdef int64_t j, k
    for j in range(4):
        totals[j] = spread(0)
    while i + 4 <= height:
        for j in range(4):
            totals[j] = plus(totals[j], times(load(gathered + i), load(values + j * height + i)))
        i += 4
    for j in range(4):
        total = (lane(totals[j], 0) + lane(totals[j], 1)) + (lane(totals[j], 2) + lane(totals[j], 3))
        for k in range(3):
            if i + k < height:
                total += gathered[i + k] * values[j * height + i + k]
        totals[j] = spread(total)
    backward_triangle(values + column, height, 4, totals, gathered + column, 1)
    for j in range(column, column + 4):
        own[j] = gathered[j]
