/* Bad pointers, bad shapes and empty matrices. fields.h includes this once for each type of entry. */

/* Every operation must refuse this engine, or this n x n matrix, and write nothing. */
static void NAMED(all_fail)(rowfield_status status, const char *words, rowfield_engine *engine,
                            uint64_t p, size_t n, ENTRY *a, size_t lda) {
    ENTRY b[2] = {1, 1}, x[4] = {UNSET, UNSET, UNSET, UNSET};
    size_t pivots[2] = {UNSET, UNSET}, count = UNSET;
    (void)p;
    EXPECT(status, words, CALL(row_reduce, engine, n, n, a, lda, pivots, &count));
    EXPECT(status, words, CALL(rank, engine, n, n, a, lda, &count));
    EXPECT(status, words, CALL(kernel, engine, n, n, a, lda, 2, x, 2, &count));
    EXPECT(status, words, CALL(solve, engine, n, n, a, lda, 1, b, 1, x, 1, &count));
    EXPECT(status, words, CALL(determinant, engine, n, a, lda, x));
    EXPECT(status, words, CALL(inverse, engine, n, a, lda, x, 2));
    CHECK(count == UNSET && pivots[0] == UNSET && pivots[1] == UNSET);
    for (size_t at = 0; at < 4; at++) CHECK(x[at] == NAMED(entry)(p, UNSET, 0));
}

static void NAMED(check_bad_matrices)(rowfield_engine *engine, uint64_t p) {
    const rowfield_status invalid = ROWFIELD_INVALID_ARGUMENT;
    ENTRY a[5] = {1, 2, 3, 4, 5};
    ENTRY *at_the_end = (ENTRY *)(UINTPTR_MAX - 15);
    NAMED(all_fail)(invalid, "`engine` is a null pointer", NULL, p, 2, a, 2);
    NAMED(all_fail)(invalid, "`a` is a null pointer", engine, p, 2, NULL, 2);
    NAMED(all_fail)(invalid, "`a` is not aligned", engine, p, 2, (ENTRY *)((uintptr_t)a + 1), 2);
    NAMED(all_fail)(invalid, "`lda` is 1, but a row of `a` has 2", engine, p, 2, a, 1);
    NAMED(all_fail)(invalid, "`a` is too large", engine, p, 2, at_the_end, 8);
    NAMED(all_fail)(invalid, "`a` is too large", engine, p, SIZE_MAX, a, SIZE_MAX);
    /* What overflows is the count of entries, their bytes, and then only a signed offset. */
    NAMED(all_fail)(invalid, "`a` is too large", engine, p, SIZE_MAX / 4, a, SIZE_MAX / 4);
    NAMED(all_fail)(invalid, "`a` is too large", engine, p, 2, a, SIZE_MAX / sizeof(ENTRY));
    NAMED(all_fail)(invalid, "`a` is too large", engine, p, 2, a, SIZE_MAX / 2 / sizeof(ENTRY));
}

static void NAMED(check_bad_outputs)(rowfield_engine *engine, uint64_t p) {
    ENTRY a[4] = {1, 2, 3, 4}, b[2] = {1, 1}, x[4] = {UNSET, UNSET, UNSET, UNSET};
    size_t pivots[2] = {UNSET, UNSET}, count = UNSET;
    REFUSED("`pivots` is a null", CALL(row_reduce, engine, 2, 2, a, 2, NULL, &count));
    REFUSED("`rank` is a null", CALL(row_reduce, engine, 2, 2, a, 2, pivots, NULL));
    REFUSED("`rank` is a null", CALL(rank, engine, 2, 2, a, 2, NULL));
    REFUSED("`rank` is not aligned", CALL(rank, engine, 2, 2, a, 2, (size_t *)((uintptr_t)pivots + 1)));
    REFUSED("`x` is a null", CALL(kernel, engine, 2, 2, a, 2, 2, NULL, 2, &count));
    REFUSED("`ldx` is 1", CALL(kernel, engine, 2, 2, a, 2, 2, x, 1, &count));
    REFUSED("`x` is too large", CALL(kernel, engine, 2, 2, a, 2, SIZE_MAX, x, SIZE_MAX, &count));
    REFUSED("`nullity` is a null", CALL(kernel, engine, 2, 2, a, 2, 2, x, 2, NULL));
    REFUSED("`b` is a null", CALL(solve, engine, 2, 2, a, 2, 1, NULL, 1, x, 1, &count));
    REFUSED("`ldb` is 0", CALL(solve, engine, 2, 2, a, 2, 1, b, 0, x, 1, &count));
    REFUSED("`x` is a null", CALL(solve, engine, 2, 2, a, 2, 1, b, 1, NULL, 1, &count));
    REFUSED("`ldx` is 0", CALL(solve, engine, 2, 2, a, 2, 1, b, 1, x, 0, &count));
    REFUSED("`rank` is a null", CALL(solve, engine, 2, 2, a, 2, 1, b, 1, x, 1, NULL));
    REFUSED("`determinant` is a null", CALL(determinant, engine, 2, a, 2, NULL));
    REFUSED("`x` is a null", CALL(inverse, engine, 2, a, 2, NULL, 2));
    REFUSED("`ldx` is 1", CALL(inverse, engine, 2, a, 2, x, 1));
    CHECK(count == UNSET && pivots[0] == UNSET && pivots[1] == UNSET);
    for (long at = 0; at < 4; at++)
        CHECK(a[at] == NAMED(entry)(p, at + 1, 0) && x[at] == NAMED(entry)(p, UNSET, 0));
}

static void NAMED(check_empty_matrices)(rowfield_engine *engine, uint64_t p) {
    const ENTRY zero = 0, one = 1, minus_one = NAMED(entry)(p, -1, 0);
    ENTRY x[4] = {UNSET, UNSET, UNSET, UNSET}, b[2] = {0, 1};
    size_t count;
    for (size_t shape = 0; shape < 3; shape++) {
        size_t rows = shape == 1 ? 2 : 0, cols = shape == 2 ? 2 : 0;
        size_t ranks[3] = {UNSET, UNSET, UNSET};
        SUCCEEDS(CALL(row_reduce, engine, rows, cols, NULL, cols, NULL, &ranks[0]));
        SUCCEEDS(CALL(rank, engine, rows, cols, NULL, 5, &ranks[1]));
        SUCCEEDS(CALL(solve, engine, rows, cols, NULL, cols, 0, NULL, 0, NULL, 0, &ranks[2]));
        CHECK(ranks[0] == 0 && ranks[1] == 0 && ranks[2] == 0);
        SUCCEEDS(CALL(kernel, engine, rows, cols, NULL, cols, cols, x, cols, &count));
        CHECK(count == cols);
    }
    CHECK(x[0] == minus_one && x[1] == zero && x[2] == zero && x[3] == minus_one);
    SUCCEEDS(CALL(solve, engine, 0, 2, NULL, 2, 1, NULL, 1, x, 3, &count));
    CHECK(x[0] == zero && x[3] == zero);
    EXPECT(ROWFIELD_INCONSISTENT, "no solution", CALL(solve, engine, 2, 0, NULL, 0, 1, b, 1, NULL, 1, &count));
    SUCCEEDS(CALL(inverse, engine, 0, NULL, 0, NULL, 0));
    SUCCEEDS(CALL(determinant, engine, 0, NULL, 0, x));
    CHECK(x[0] == one);
    /* A single row never uses its leading dimension. */
    SUCCEEDS(CALL(rank, engine, 1, 2, b, SIZE_MAX / 2, &count));
    CHECK(count == 1);
}

/* These have no entries, but no machine could list their rows or columns. */
static void NAMED(check_huge_empty_matrices)(rowfield_engine *engine, uint64_t p) {
    const rowfield_status full = ROWFIELD_OUT_OF_MEMORY;
    size_t count = UNSET;
    (void)p;
    for (size_t shape = 0; shape < 2; shape++) {
        size_t rows = shape ? SIZE_MAX / 256 : 0, cols = shape ? 0 : SIZE_MAX / 256;
        EXPECT(full, "out of memory", CALL(row_reduce, engine, rows, cols, NULL, cols, NULL, &count));
        EXPECT(full, "out of memory", CALL(rank, engine, rows, cols, NULL, cols, &count));
        EXPECT(full, "out of memory", CALL(kernel, engine, rows, cols, NULL, cols, 0, NULL, 0, &count));
        EXPECT(full, "out of memory", CALL(solve, engine, rows, cols, NULL, cols, 0, NULL, 0, NULL, 0, &count));
    }
    REFUSED("`a` is too large", CALL(rank, engine, SIZE_MAX, 0, NULL, 0, &count));
    size_t many = SIZE_MAX / 256;
    EXPECT(full, "out of memory", CALL(solve, engine, 0, 0, NULL, 0, many, NULL, many, NULL, many, &count));
    CHECK(count == UNSET);
}

static void NAMED(check_arguments)(rowfield_engine *engine, uint64_t p) {
    NAMED(check_bad_matrices)(engine, p);
    NAMED(check_bad_outputs)(engine, p);
    NAMED(check_empty_matrices)(engine, p);
    NAMED(check_huge_empty_matrices)(engine, p);
}
