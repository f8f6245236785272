# A row with one entry becomes bounds on its column.

cdef void remove_singleton_row(Work* work, int i) noexcept nogil:
    cdef Line* row = &work.rows.lines[i]
    if give_bounds(work, i, row.entries[0], bounds_of(row), row.scale):
        remove_row(work, SINGLETON_ROW, i)


cdef bint give_bounds(Work* work, int i, Entry entry, Interval term, double scale) noexcept nogil:
    """Bound an entry's column, given that row i keeps the entry's term within an interval."""
    cdef Step step = new_step(undo_given_bounds, i, entry.index)
    if not tighten(&work.columns, entry.index, over(term, entry.value), scale / fabs(entry.value), &step):
        return False
    if step.gave_lower or step.gave_upper:
        step.pivot = entry.value
        record(work.tape, &step, &work.rows.lines[i], NULL)
    return True


cdef void undo_given_bounds(const Step* step, const Term* terms, Solution* solution) noexcept nogil:
    """A reduced cost that leans on a bound which came from the row belongs to the row."""
    cdef double reduced_cost = solution.reduced_costs[step.column]
    if leans_on_given_bound(step, reduced_cost):
        add_to_row_dual(step, terms, solution, reduced_cost / step.pivot)
        solution.reduced_costs[step.column] = 0
