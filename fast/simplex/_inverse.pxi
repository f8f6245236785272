# Solves with a factored basis, at a cost that follows the nonzeros of the result.

cdef double NEGLIGIBLE = 1e-14  # an entry of a solution below this is rounding error

cdef enum:
    BLOCK_BITS = 4
    BLOCK = 16
    MAX_UPDATES = 500  # rounding errors add up over the updates, however sparse they are


@cython.final
cdef class Vector(Owner):
    """A dense array that marks the blocks in which it may have nonzeros. `gather` lists them in `index`."""

    cdef double* value
    cdef char* marked
    cdef int* index
    cdef int size, blocks, count

    def __init__(self, int size):
        self.size, self.blocks = size, (size + BLOCK - 1) >> BLOCK_BITS
        self.value, self.index = self.doubles(self.blocks * BLOCK), self.ints(size)
        self.marked = <char*> self.zeroed(self.blocks, 1)

    cdef void clear(self) noexcept nogil:
        """Zero a gathered vector."""
        cdef int k
        for k in range(self.count):
            self.value[self.index[k]] = 0
        memset(self.marked, 0, self.blocks)
        self.count = 0

    cdef inline void set(self, int i, double value) noexcept nogil:
        self.value[i] = value
        self.marked[i >> BLOCK_BITS] = True

    cdef inline void subtract(self, double multiple, Lines lines, int line) noexcept nogil:
        cdef double* target = self.value
        cdef char* marked = self.marked
        cdef const int* index = lines.index + lines.start[line]
        cdef const double* value = lines.value + lines.start[line]
        cdef int k, length = lines.length(line)
        if 4 * length > self.blocks:
            memset(marked, True, self.blocks)
        else:
            for k in range(length):
                marked[index[k] >> BLOCK_BITS] = True
        for k in range(length):
            target[index[k]] -= multiple * value[k]

    cdef inline int next_block(self, int block) noexcept nogil:
        """The first marked block from this one on, or `blocks`."""
        cdef char* found = <char*> memchr(self.marked + block, True, self.blocks - block)
        return self.blocks if found == NULL else <int> (found - self.marked)

    cdef void gather(self) noexcept nogil:
        cdef int i, count = 0, block = self.next_block(0)
        while block < self.blocks:
            for i in range(block * BLOCK, (block + 1) * BLOCK):
                if fabs(self.value[i]) > NEGLIGIBLE:
                    self.index[count] = i
                    count += 1
                else:
                    self.value[i] = 0
            block = self.next_block(block + 1)
        self.count = count

    cdef inline void substitute(self, Lines triangle, const double* scale, int i) noexcept nogil:
        if self.value[i] != 0:
            if scale != NULL:
                self.value[i] *= scale[i]
            if fabs(self.value[i]) > NEGLIGIBLE:
                self.subtract(self.value[i], triangle, i)

    cdef void solve_forward(self, Lines triangle, const double* scale) noexcept nogil:
        cdef int i, block = self.next_block(0)
        while block < self.blocks:
            for i in range(block * BLOCK, (block + 1) * BLOCK):
                self.substitute(triangle, scale, i)
            block = self.next_block(block + 1)

    cdef void solve_backward(self, Lines triangle, const double* scale) noexcept nogil:
        cdef int i, block
        for block in range(self.blocks - 1, -1, -1):
            if self.marked[block]:
                for i in range((block + 1) * BLOCK - 1, block * BLOCK - 1, -1):
                    self.substitute(triangle, scale, i)


@cython.final
cdef class Inverse(Owner):
    """B⁻¹ as an LU factorisation and a product of updates. Vectors are in the order of its steps."""

    cdef Elimination lu
    cdef Lines etas
    cdef int updates
    cdef int position[MAX_UPDATES]
    cdef double pivot[MAX_UPDATES]
    cdef double credit  # the work that the updates may still cause before a new factorisation pays

    def __init__(self, Elimination lu):
        self.lu, self.etas = lu, Lines(MAX_UPDATES)

    cdef void restart(self, double work) noexcept nogil:
        self.updates = self.etas.used = 0
        self.credit = work

    cdef inline bint is_worn(self) noexcept nogil:
        return self.updates == MAX_UPDATES or (self.updates > 0 and self.credit < 0)

    cdef void solve(self, Vector vector) noexcept nogil:
        cdef int k
        vector.solve_forward(self.lu.l_columns, NULL)
        vector.solve_backward(self.lu.u_columns, self.lu.scale)
        for k in range(self.updates):
            if fabs(vector.value[self.position[k]]) > NEGLIGIBLE:
                vector.value[self.position[k]] /= self.pivot[k]
                vector.subtract(vector.value[self.position[k]], self.etas, k)
                self.credit -= self.etas.length(k)
        vector.gather()

    cdef void solve_transposed(self, Vector vector) noexcept nogil:
        cdef int k
        cdef Py_ssize_t at
        cdef double total
        for k in range(self.updates - 1, -1, -1):
            total = vector.value[self.position[k]]
            for at in range(self.etas.start[k], self.etas.end[k]):
                total -= self.etas.value[at] * vector.value[self.etas.index[at]]
            if total != 0 or vector.value[self.position[k]] != 0:
                vector.set(self.position[k], total / self.pivot[k])
        self.credit -= self.etas.used
        vector.solve_forward(self.lu.u_rows, self.lu.scale)
        vector.solve_backward(self.lu.l_rows, NULL)
        vector.gather()

    cdef int update(self, int position, Vector solved) except -1 nogil:
        """Replace the column at a position by the column a, given B⁻¹a."""
        cdef int k
        self.etas.open(self.updates, solved.count)
        for k in range(solved.count):
            if solved.index[k] != position:
                self.etas.append(self.updates, solved.index[k], solved.value[solved.index[k]])
        self.position[self.updates], self.pivot[self.updates] = position, solved.value[position]
        self.updates += 1
        return 0
