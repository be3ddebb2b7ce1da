/* The sparse operations against planted answers, and against the dense functions. fields.h includes
 * this once for each type of residue. */

static rowfield_sparse *NAMED(compressed)(uint64_t p, size_t rows, size_t cols, const ENTRY *dense,
                                          size_t ld) {
    size_t *starts = (size_t *)zeros(rows + 1, sizeof(size_t)), entries = 0;
    size_t *columns = (size_t *)zeros(rows * cols + 1, sizeof(size_t));
    ENTRY *values = (ENTRY *)zeros(rows * cols + 1, sizeof(ENTRY));
    for (size_t i = 0; i < rows; starts[++i] = entries)
        for (size_t j = 0; j < cols; j++)
            if (dense[i * ld + j]) columns[entries] = j, values[entries++] = dense[i * ld + j];
    rowfield_sparse *a = NULL;
    SUCCEEDS(NAMED(rowfield_sparse_new)(p, rows, cols, entries, starts, columns, values, &a));
    free(starts);
    free(columns);
    free(values);
    return a;
}

/* Whether its copy is the non-zero entries of the dense matrix, in order. Frees the sparse one. */
static int NAMED(holds)(rowfield_sparse *a, size_t rows, size_t cols, const ENTRY *dense, size_t ld) {
    size_t found_rows = UNSET, found_cols = UNSET, entries = UNSET, at = 0;
    SUCCEEDS(rowfield_sparse_shape(a, &found_rows, &found_cols, &entries));
    size_t *starts = (size_t *)zeros(found_rows + 1, sizeof(size_t));
    size_t *columns = entries ? (size_t *)zeros(entries, sizeof(size_t)) : NULL;
    ENTRY *values = entries ? (ENTRY *)zeros(entries, sizeof(ENTRY)) : NULL;
    for (size_t i = 0; i <= found_rows; i++) starts[i] = UNSET;
    SUCCEEDS(NAMED(rowfield_sparse_copy)(a, entries, starts, columns, values));
    int same = found_rows == rows && found_cols == cols && starts[0] == 0;
    for (size_t i = 0; same && i < rows; i++) {
        for (size_t j = 0; same && j < cols; j++) {
            if (!dense[i * ld + j]) continue;
            same = at < entries && columns[at] == j && values[at] == dense[i * ld + j];
            at++;
        }
        same = same && starts[i + 1] == at;
    }
    free(starts);
    free(columns);
    free(values);
    rowfield_sparse_free(a);
    return same && at == entries;
}

static rowfield_sparse *NAMED(from_integers)(uint64_t p, size_t rows, size_t cols, const long *values) {
    NAMED(matrix) m = NAMED(filled)(p, values, rows, cols, 0, 0, 0);
    rowfield_sparse *a = NAMED(compressed)(p, rows, cols, m.at, m.ld);
    free(m.at);
    return a;
}

static int NAMED(holds_integers)(rowfield_sparse *a, uint64_t p, size_t rows, size_t cols,
                                 const long *values) {
    NAMED(matrix) m = NAMED(filled)(p, values, rows, cols, 0, 0, 0);
    int same = NAMED(holds)(a, rows, cols, m.at, m.ld);
    free(m.at);
    return same;
}

static void NAMED(check_sparse_planted)(rowfield_engine *engine, uint64_t p, const planted *it) {
    size_t rows = it->rows, cols = it->cols, room = rows < cols ? rows : cols;
    size_t *pivots = (size_t *)zeros(room, sizeof(size_t)), ranks[4] = {0, 0, 0, 0}, rank = UNSET;
    rowfield_sparse *a = NAMED(from_integers)(p, rows, cols, it->matrix), *x = NULL;
    rowfield_sparse *b = NAMED(from_integers)(p, rows, NRHS, it->rhs);
    rowfield_sparse *square = NAMED(from_integers)(p, rows, rows, it->square);

    /* The square matrix has a greater rank than a. */
    EXPECT(ROWFIELD_INCONSISTENT, "no solution", rowfield_sparse_solve(engine, a, square, &x, &rank));
    CHECK(x == NULL && rank == UNSET);
    SUCCEEDS(rowfield_sparse_row_reduce(engine, a, &x, &ranks[0]));
    CHECK(NAMED(holds_integers)(x, p, rows, cols, it->reduced));
    SUCCEEDS(rowfield_sparse_rank(engine, a, &ranks[1]));
    SUCCEEDS(rowfield_sparse_pivots(engine, a, pivots, &ranks[2]));
    for (size_t i = 0; i < room; i++) CHECK(pivots[i] == (i < it->rank ? it->pivots[i] : 0));
    SUCCEEDS(rowfield_sparse_kernel(engine, a, &x));
    CHECK(NAMED(holds_integers)(x, p, cols, cols - it->rank, it->kernel));
    SUCCEEDS(rowfield_sparse_solve(engine, a, b, &x, &ranks[3]));
    CHECK(NAMED(holds_integers)(x, p, cols, NRHS, it->solution));
    for (size_t i = 0; i < 4; i++) CHECK(ranks[i] == it->rank);
    ENTRY determinant = UNSET;
    SUCCEEDS(NAMED(rowfield_sparse_determinant)(engine, square, &determinant));
    CHECK(determinant == 1);

    CHECK(NAMED(holds_integers)(a, p, rows, cols, it->matrix));
    rowfield_sparse_free(b);
    rowfield_sparse_free(square);
    free(pivots);
}

/* The planted matrices are so full that the library hands them to its dense engine. This one is not. */
static void NAMED(check_sparse_against_dense)(rowfield_engine *engine, uint64_t p) {
    enum { ROWS = 200, COLS = 210 };
    ENTRY *dense = (ENTRY *)zeros(ROWS * COLS, sizeof(ENTRY)), rhs[ROWS * NRHS];
    ENTRY *expected = (ENTRY *)zeros(COLS * COLS, sizeof(ENTRY));
    uint64_t state = 1;
    for (size_t i = 0; i < ROWS; i++) {
        for (size_t k = 0; k < 3; k++) {
            state = state * UINT64_C(6364136223846793005) + 1;
            /* One entry of each row is on a permutation, so that the left square can be regular. */
            size_t j = k ? (size_t)(state >> 33) % COLS : 7 * i % ROWS;
            dense[i * COLS + j] = (ENTRY)(1 + state % (p - 1));
        }
        /* The last columns, which make a consistent system whatever the rank. */
        for (size_t k = 0; k < NRHS; k++) rhs[i * NRHS + k] = dense[i * COLS + COLS - 1 - k];
    }
    rowfield_sparse *a = NAMED(compressed)(p, ROWS, COLS, dense, COLS), *x = NULL;
    rowfield_sparse *b = NAMED(compressed)(p, ROWS, NRHS, rhs, NRHS);
    rowfield_sparse *square = NAMED(compressed)(p, ROWS, ROWS, dense, COLS);
    size_t pivots[ROWS], dense_pivots[ROWS], ranks[4] = {0, 0, 0, 0}, rank, nullity;

    ENTRY determinant = UNSET;
    SUCCEEDS(CALL(determinant, engine, ROWS, dense, COLS, expected));
    SUCCEEDS(NAMED(rowfield_sparse_determinant)(engine, square, &determinant));
    CHECK(determinant == expected[0] && (determinant != 0 || p < P31));

    SUCCEEDS(CALL(kernel, engine, ROWS, COLS, dense, COLS, COLS, expected, COLS, &nullity));
    SUCCEEDS(rowfield_sparse_kernel(engine, a, &x));
    CHECK(NAMED(holds)(x, COLS, nullity, expected, COLS));

    SUCCEEDS(CALL(solve, engine, ROWS, COLS, dense, COLS, NRHS, rhs, NRHS, expected, NRHS, &rank));
    SUCCEEDS(rowfield_sparse_solve(engine, a, b, &x, &ranks[0]));
    CHECK(NAMED(holds)(x, COLS, NRHS, expected, NRHS));

    SUCCEEDS(CALL(row_reduce, engine, ROWS, COLS, dense, COLS, dense_pivots, &rank));
    SUCCEEDS(rowfield_sparse_row_reduce(engine, a, &x, &ranks[1]));
    CHECK(NAMED(holds)(x, ROWS, COLS, dense, COLS));
    SUCCEEDS(rowfield_sparse_rank(engine, a, &ranks[2]));
    SUCCEEDS(rowfield_sparse_pivots(engine, a, pivots, &ranks[3]));
    for (size_t i = 0; i < 4; i++) CHECK(ranks[i] == rank);
    CHECK(memcmp(pivots, dense_pivots, rank * sizeof *pivots) == 0);

    rowfield_sparse_free(a);
    rowfield_sparse_free(b);
    rowfield_sparse_free(square);
    free(dense);
    free(expected);
}
