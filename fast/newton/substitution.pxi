# Right-hand sides into the reduced system, and solutions out of it.

cdef void reduce_block "deferlp_reduce"(
    void* reduction, int lanes, const double* theta, double* rhs, double* reduced
) noexcept nogil:
    if lanes == 1:
        reduce_lanes(<Reduction> reduction, theta, <OneLane*> rhs, <OneLane*> reduced)
    else:
        reduce_lanes(<Reduction> reduction, theta, <FourLanes*> rhs, <FourLanes*> reduced)


cdef void expand_block "deferlp_expand"(
    void* reduction, int lanes, const double* theta, const double* diagonal, const double* weights,
    double* reduced, double* rhs, double* solution, double* errors,
) noexcept nogil:
    if lanes == 1:
        expand_lanes(
            <Reduction> reduction, theta, diagonal, weights,
            <OneLane*> reduced, <OneLane*> rhs, <OneLane*> solution, errors,
        )
    else:
        expand_lanes(
            <Reduction> reduction, theta, diagonal, weights,
            <FourLanes*> reduced, <FourLanes*> rhs, <FourLanes*> solution, errors,
        )


cdef void reduce_lanes(Reduction self, const double* theta, Lanes* rhs, Lanes* reduced) noexcept nogil:
    cdef int lanes = sizeof(Lanes) // sizeof(double), i, j, k, l
    cdef const int* row = &self.row[0]
    cdef const double* value = &self.value[0]
    cdef Lanes scaled
    cdef double entry
    for i in range(self.height):
        reduced[self.position[i]] = rhs[self.width + i]
    for j in range(self.width):
        if self.kept_at[j] >= 0:
            reduced[self.kept_at[j]] = rhs[j]
            continue
        for l in range(lanes):
            scaled.lane[l] = theta[j] * rhs[j].lane[l]
        for k in range(self.start[j], self.start[j + 1]):
            i, entry = row[k], value[k]
            for l in range(lanes):
                reduced[i].lane[l] += entry * scaled.lane[l]


cdef void expand_lanes(
    Reduction self, const double* theta, const double* diagonal, const double* weights,
    Lanes* reduced, Lanes* rhs, Lanes* solution, double* errors,
) noexcept nogil:
    cdef int lanes = sizeof(Lanes) // sizeof(double), i, j, k, l
    cdef const int* row = &self.row[0]
    cdef const double* value = &self.value[0]
    cdef Lanes* product = reduced + self.size  # A·Δx, in the spare half of `reduced`
    cdef Lanes total, step, worst
    cdef double entry, of_columns = 0, of_rows = 0
    for l in range(lanes):
        worst.lane[l] = 0
    for i in range(self.size):
        product[i] = worst
    for j in range(self.width):
        for l in range(lanes):
            total.lane[l] = -rhs[j].lane[l]
        for k in range(self.start[j], self.start[j + 1]):
            i, entry = row[k], value[k]
            for l in range(lanes):
                total.lane[l] += entry * reduced[i].lane[l]
        if self.kept_at[j] >= 0:
            step = reduced[self.kept_at[j]]
        else:
            for l in range(lanes):
                step.lane[l] = theta[j] * total.lane[l]
        for l in range(lanes):
            total.lane[l] = diagonal[j] * step.lane[l] - total.lane[l]
            worst.lane[l] = larger(fabs(total.lane[l]) * weights[j], worst.lane[l])
        solution[j], rhs[j] = step, total
        for k in range(self.start[j], self.start[j + 1]):
            i, entry = row[k], value[k]
            for l in range(lanes):
                product[i].lane[l] += entry * step.lane[l]
    for l in range(lanes):
        of_columns, worst.lane[l] = larger(worst.lane[l], of_columns), 0
    for i in range(self.height):
        j, k = self.width + i, self.position[i]
        solution[j] = reduced[k]
        for l in range(lanes):
            rhs[j].lane[l] -= product[k].lane[l]
            worst.lane[l] = larger(fabs(rhs[j].lane[l]) * weights[j], worst.lane[l])
    for l in range(lanes):
        of_rows = larger(worst.lane[l], of_rows)
    errors[0], errors[1] = of_columns, of_rows
