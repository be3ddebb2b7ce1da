/* Every operation against its planted answer. fields.h includes this once for each type of entry.
 *
 * Column j of each input is multiplied by w^j, where w is i over C and -1 elsewhere, so that complex
 * answers are not real. NAMED(entry)(p, value, power) is value times w^power. */

/* With padding between its rows and none after the last, so that valgrind sees any overrun. */
typedef struct {
    size_t rows, cols, ld, length;
    ENTRY *at;
} NAMED(matrix);

static NAMED(matrix) NAMED(unset)(size_t rows, size_t cols, size_t padding) {
    NAMED(matrix) m = {rows, cols, cols + padding, (rows - 1) * (cols + padding) + cols, NULL};
    m.at = (ENTRY *)zeros(m.length, sizeof(ENTRY));
    for (size_t at = 0; at < m.length; at++) m.at[at] = UNSET;
    return m;
}

/* Row i is multiplied by w^(i * down), and column j by w^(j * across). */
static NAMED(matrix) NAMED(filled)(uint64_t p, const long *values, size_t rows, size_t cols,
                                   size_t padding, size_t down, size_t across) {
    NAMED(matrix) m = NAMED(unset)(rows, cols, padding);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++)
            m.at[i * m.ld + j] = NAMED(entry)(p, values[i * cols + j], i * down + j * across);
    return m;
}

/* Compares the padding too, and frees both. */
static int NAMED(match)(NAMED(matrix) found, NAMED(matrix) expected) {
    int same = found.length == expected.length;
    for (size_t at = 0; same && at < found.length; at++) same = CLOSE(found.at[at], expected.at[at]);
    free(found.at);
    free(expected.at);
    return same;
}

static NAMED(matrix) NAMED(wide)(uint64_t p, const planted *it) {
    return NAMED(filled)(p, it->matrix, it->rows, it->cols, 3, 0, 1);
}

static NAMED(matrix) NAMED(square)(uint64_t p, const planted *it) {
    return NAMED(filled)(p, it->square, it->rows, it->rows, 3, 0, 1);
}

static void NAMED(check_row_reduce)(rowfield_engine *engine, uint64_t p, const planted *it) {
    NAMED(matrix) a = NAMED(wide)(p, it);
    size_t room = a.rows < a.cols ? a.rows : a.cols, rank = UNSET;
    size_t *pivots = (size_t *)zeros(room, sizeof(size_t));
    SUCCEEDS(CALL(row_reduce, engine, a.rows, a.cols, a.at, a.ld, pivots, &rank));
    CHECK(rank == it->rank);
    for (size_t i = 0; i < room; i++) CHECK(pivots[i] == (i < rank ? it->pivots[i] : 0));
    NAMED(matrix) reduced = NAMED(filled)(p, it->reduced, a.rows, a.cols, 3, 0, 1);
    for (size_t i = 0; i < rank; i++)
        for (size_t j = 0; j < a.cols; j++)
            reduced.at[i * a.ld + j] = NAMED(entry)(p, it->reduced[i * a.cols + j], j - pivots[i]);
    CHECK(NAMED(match)(a, reduced));
    free(pivots);
}

static void NAMED(check_rank)(rowfield_engine *engine, uint64_t p, const planted *it) {
    NAMED(matrix) a = NAMED(wide)(p, it);
    size_t rank = UNSET;
    SUCCEEDS(CALL(rank, engine, a.rows, a.cols, a.at, a.ld, &rank));
    CHECK(rank == it->rank);
    CHECK(NAMED(match)(a, NAMED(wide)(p, it)));
}

static void NAMED(check_kernel)(rowfield_engine *engine, uint64_t p, const planted *it) {
    NAMED(matrix) a = NAMED(wide)(p, it);
    size_t needed = it->cols - it->rank, nullity = UNSET;
    EXPECT(ROWFIELD_BUFFER_TOO_SMALL, "the capacity is 0",
           CALL(kernel, engine, a.rows, a.cols, a.at, a.ld, 0, NULL, 0, &nullity));
    CHECK(nullity == needed);

    for (size_t capacity = needed - 1; capacity <= needed + 1; capacity++) {
        NAMED(matrix) x = NAMED(unset)(a.cols, capacity, 1);
        NAMED(matrix) expected = NAMED(unset)(a.cols, capacity, 1);
        nullity = UNSET;
        CHECK(CALL(kernel, engine, a.rows, a.cols, a.at, a.ld, capacity, x.at, x.ld, &nullity) ==
              (capacity < needed ? ROWFIELD_BUFFER_TOO_SMALL : ROWFIELD_OK));
        CHECK(nullity == needed);
        for (size_t j = 0; capacity >= needed && j < a.cols; j++)
            for (size_t k = 0; k < needed; k++)
                expected.at[j * x.ld + k] =
                    NAMED(entry)(p, it->kernel[j * needed + k], it->free_columns[k] - j);
        CHECK(NAMED(match)(x, expected));
    }
    CHECK(NAMED(match)(a, NAMED(wide)(p, it)));
}

static void NAMED(check_solve)(rowfield_engine *engine, uint64_t p, const planted *it) {
    NAMED(matrix) a = NAMED(wide)(p, it), b = NAMED(filled)(p, it->rhs, a.rows, NRHS, 1, 0, 0);
    NAMED(matrix) x = NAMED(unset)(a.cols, NRHS, 2);
    size_t rank = UNSET;
    SUCCEEDS(CALL(solve, engine, a.rows, a.cols, a.at, a.ld, NRHS, b.at, b.ld, x.at, x.ld, &rank));
    CHECK(rank == it->rank);
    CHECK(NAMED(match)(x, NAMED(filled)(p, it->solution, a.cols, NRHS, 2, 3, 0)));
    CHECK(NAMED(match)(b, NAMED(filled)(p, it->rhs, a.rows, NRHS, 1, 0, 0)));

    /* The square matrix's last column is independent of those that span the columns of a. */
    b = NAMED(filled)(p, it->rhs, a.rows, NRHS, 1, 0, 0);
    for (size_t i = 0; i < a.rows; i++)
        b.at[i * b.ld + 1] = NAMED(entry)(p, it->square[i * a.rows + a.rows - 1], 0);
    x = NAMED(unset)(a.cols, NRHS, 2), rank = UNSET;
    EXPECT(ROWFIELD_INCONSISTENT, "right-hand side 1",
           CALL(solve, engine, a.rows, a.cols, a.at, a.ld, NRHS, b.at, b.ld, x.at, x.ld, &rank));
    CHECK(rank == UNSET && NAMED(match)(x, NAMED(unset)(a.cols, NRHS, 2)));
    CHECK(NAMED(match)(a, NAMED(wide)(p, it)));
    free(b.at);
}

static void NAMED(check_solve_over_rhs)(rowfield_engine *engine, uint64_t p, const planted *it) {
    NAMED(matrix) a = NAMED(square)(p, it), b = NAMED(filled)(p, it->matrix, a.rows, it->cols, 1, 0, 0);
    size_t rank = UNSET;
    SUCCEEDS(CALL(solve, engine, a.rows, a.cols, a.at, a.ld, b.cols, b.at, b.ld, b.at, b.ld, &rank));
    CHECK(rank == a.rows);
    CHECK(NAMED(match)(b, NAMED(filled)(p, it->reduced, b.rows, b.cols, 1, 3, 0)));
    free(a.at);
}

static void NAMED(check_determinant)(rowfield_engine *engine, uint64_t p, const planted *it) {
    NAMED(matrix) a = NAMED(square)(p, it);
    size_t n = a.rows;
    ENTRY determinant = UNSET;
    SUCCEEDS(CALL(determinant, engine, n, a.at, a.ld, &determinant));
    CHECK(CLOSE(determinant, NAMED(entry)(p, 1, n * (n - 1) / 2)));
    CHECK(NAMED(match)(a, NAMED(square)(p, it)));

    a = NAMED(square)(p, it);
    for (size_t j = 0; j < n; j++) a.at[j] = NAMED(entry)(p, -3 * it->square[j], j);
    SUCCEEDS(CALL(determinant, engine, n, a.at, a.ld, &determinant));
    CHECK(CLOSE(determinant, NAMED(entry)(p, -3, n * (n - 1) / 2)));

    for (size_t j = 0; j < n; j++) a.at[j] = a.at[a.ld + j];
    SUCCEEDS(CALL(determinant, engine, n, a.at, a.ld, &determinant));
    CHECK(determinant == NAMED(entry)(p, 0, 0));
    free(a.at);
}

static void NAMED(check_inverse)(rowfield_engine *engine, uint64_t p, const planted *it) {
    size_t n = it->rows;
    NAMED(matrix) a = NAMED(square)(p, it), x = NAMED(unset)(n, n, 1);
    SUCCEEDS(CALL(inverse, engine, n, a.at, a.ld, x.at, x.ld));
    CHECK(NAMED(match)(x, NAMED(filled)(p, it->inverse, n, n, 1, 3, 0)));
    CHECK(NAMED(match)(a, NAMED(square)(p, it)));

    a = NAMED(square)(p, it);
    SUCCEEDS(CALL(inverse, engine, n, a.at, a.ld, a.at, a.ld));
    CHECK(NAMED(match)(a, NAMED(filled)(p, it->inverse, n, n, 3, 3, 0)));

    a = NAMED(square)(p, it), x = NAMED(unset)(n, n, 1);
    for (size_t j = 0; j < n; j++) a.at[j] = a.at[a.ld + j];
    EXPECT(ROWFIELD_SINGULAR, "singular", CALL(inverse, engine, n, a.at, a.ld, x.at, x.ld));
    CHECK(NAMED(match)(x, NAMED(unset)(n, n, 1)));
    free(a.at);
}

static void NAMED(check_answers)(rowfield_engine *engine, uint64_t p, const planted *it) {
    NAMED(check_row_reduce)(engine, p, it);
    NAMED(check_rank)(engine, p, it);
    NAMED(check_kernel)(engine, p, it);
    NAMED(check_solve)(engine, p, it);
    NAMED(check_solve_over_rhs)(engine, p, it);
    NAMED(check_determinant)(engine, p, it);
    NAMED(check_inverse)(engine, p, it);
}
