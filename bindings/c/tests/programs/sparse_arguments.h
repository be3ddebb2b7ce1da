/* Untidy and bad compressed rows, bad pointers and empty sparse matrices. fields.h includes this once
 * for each type of residue. */

#define SPARSE_NEW NAMED(rowfield_sparse_new)
#define SPARSE_COPY NAMED(rowfield_sparse_copy)
#define SPARSE_DETERMINANT NAMED(rowfield_sparse_determinant)

/* Every operation must refuse this engine, or this matrix, and write nothing. */
static void NAMED(all_sparse_fail)(const char *words, rowfield_engine *engine, const rowfield_sparse *a) {
    rowfield_sparse *x = NULL;
    size_t pivots[2] = {UNSET, UNSET}, rank = UNSET;
    ENTRY determinant = UNSET;
    REFUSED(words, rowfield_sparse_row_reduce(engine, a, &x, &rank));
    REFUSED(words, rowfield_sparse_rank(engine, a, &rank));
    REFUSED(words, rowfield_sparse_pivots(engine, a, pivots, &rank));
    REFUSED(words, rowfield_sparse_kernel(engine, a, &x));
    REFUSED(words, rowfield_sparse_solve(engine, a, a, &x, &rank));
    REFUSED(words, SPARSE_DETERMINANT(engine, a, &determinant));
    CHECK(x == NULL && rank == UNSET && pivots[0] == UNSET && pivots[1] == UNSET && determinant == UNSET);
}

/* Columns out of order, a repeat, a zero, a pair that cancels, and an empty row. */
static void NAMED(check_untidy_rows)(uint64_t p) {
    const size_t starts[] = {0, 3, 3, 7}, columns[] = {2, 0, 2, 1, 0, 2, 1};
    const ENTRY values[] = {1, (ENTRY)(p + 5), 3, 1, 0, 6, (ENTRY)(p - 1)};
    const ENTRY tidy[] = {5, 0, 4, 0, 0, 0, 0, 0, 6};
    rowfield_sparse *a = NULL;
    SUCCEEDS(SPARSE_NEW(p, 3, 3, 7, starts, columns, values, &a));
    CHECK(NAMED(holds)(a, 3, 3, tidy, 3));
}

static void NAMED(check_bad_rows)(uint64_t p) {
    const size_t starts[] = {0, 1, 2}, columns[] = {0, 1}, negative[] = {0, SIZE_MAX};
    const size_t bad_starts[][3] = {{1, 1, 2}, {0, 3, 2}, {0, 1, 1}, {0, 1, SIZE_MAX}};
    const ENTRY values[] = {1, 2};
    rowfield_sparse *a = NULL;
    REFUSED("is not prime", SPARSE_NEW(91, 2, 2, 2, starts, columns, values, &a));
    REFUSED("`starts` is a null", SPARSE_NEW(p, 0, 0, 0, NULL, NULL, NULL, &a));
    REFUSED("`columns` is a null", SPARSE_NEW(p, 2, 2, 2, starts, NULL, values, &a));
    REFUSED("`values` is a null", SPARSE_NEW(p, 2, 2, 2, starts, columns, NULL, &a));
    REFUSED("`values` is not aligned", SPARSE_NEW(p, 2, 2, 2, starts, columns, (ENTRY *)((uintptr_t)values + 1), &a));
    REFUSED("`a` is a null", SPARSE_NEW(p, 2, 2, 2, starts, columns, values, NULL));
    for (size_t i = 0; i < 4; i++)
        REFUSED("must ascend from 0", SPARSE_NEW(p, 2, 2, 2, bad_starts[i], columns, values, &a));
    REFUSED("row 1, column 1", SPARSE_NEW(p, 2, 1, 2, starts, columns, values, &a));
    REFUSED("lies outside", SPARSE_NEW(p, 2, 2, 2, starts, negative, values, &a));
    REFUSED("too large to address", SPARSE_NEW(p, SIZE_MAX, 2, 2, starts, columns, values, &a));
    REFUSED("too large to address", SPARSE_NEW(p, UINT32_MAX, 2, 2, starts, columns, values, &a));
    REFUSED("too large to address", SPARSE_NEW(p, 2, UINT32_MAX, 2, starts, columns, values, &a));
    REFUSED("`columns` is too large", SPARSE_NEW(p, 2, 2, SIZE_MAX / 4, starts, columns, values, &a));
    CHECK(a == NULL);
}

static void NAMED(check_copies)(uint64_t p) {
    const ENTRY dense[] = {0, 4, 5, 0};
    rowfield_sparse *a = NAMED(compressed)(p, 2, 2, dense, 2);
    size_t starts[3] = {UNSET, UNSET, UNSET}, columns[3] = {UNSET, UNSET, UNSET};
    ENTRY values[3] = {UNSET, UNSET, UNSET};
    REFUSED("`a` is a null", rowfield_sparse_shape(NULL, starts, starts + 1, starts + 2));
    REFUSED("`rows` is a null", rowfield_sparse_shape(a, NULL, starts + 1, starts + 2));
    REFUSED("`cols` is a null", rowfield_sparse_shape(a, starts, NULL, starts + 2));
    REFUSED("`entries` is a null", rowfield_sparse_shape(a, starts, starts + 1, NULL));
    REFUSED("`a` is a null", SPARSE_COPY(NULL, 2, starts, columns, values));
    REFUSED("`starts` is a null", SPARSE_COPY(a, 2, NULL, columns, values));
    REFUSED("`columns` is a null", SPARSE_COPY(a, 2, starts, NULL, values));
    REFUSED("`values` is a null", SPARSE_COPY(a, 2, starts, columns, NULL));
    REFUSED("`columns` is too large", SPARSE_COPY(a, SIZE_MAX, starts, columns, values));
    EXPECT(ROWFIELD_BUFFER_TOO_SMALL, "2 entries, but the capacity is 1", SPARSE_COPY(a, 1, starts, columns, values));
    for (size_t i = 0; i < 3; i++) CHECK(starts[i] == UNSET && columns[i] == UNSET && values[i] == UNSET);
    SUCCEEDS(SPARSE_COPY(a, 3, starts, columns, values));
    CHECK(columns[1] == 0 && values[1] == 5 && columns[2] == UNSET && values[2] == UNSET);
    rowfield_sparse_free(a);
}

static void NAMED(check_bad_operands)(rowfield_engine *engine, uint64_t p) {
    const ENTRY dense[] = {1, 2, 3, 4};
    rowfield_sparse *a = NAMED(compressed)(p, 2, 2, dense, 2), *x = NULL;
    rowfield_sparse *one_row = NAMED(compressed)(p, 1, 2, dense, 2);
    size_t pivots[2] = {UNSET, UNSET}, rank = UNSET;
    ENTRY determinant = UNSET;
    NAMED(all_sparse_fail)("`engine` is a null", NULL, a);
    NAMED(all_sparse_fail)("`a` is a null", engine, NULL);
    NAMED(all_sparse_fail)("`a` is not aligned", engine, (rowfield_sparse *)((uintptr_t)a + 1));
    REFUSED("`reduced` is a null", rowfield_sparse_row_reduce(engine, a, NULL, &rank));
    REFUSED("`rank` is a null", rowfield_sparse_row_reduce(engine, a, &x, NULL));
    REFUSED("`rank` is a null", rowfield_sparse_rank(engine, a, NULL));
    REFUSED("`pivots` is a null", rowfield_sparse_pivots(engine, a, NULL, &rank));
    REFUSED("`rank` is a null", rowfield_sparse_pivots(engine, a, pivots, NULL));
    REFUSED("`x` is a null", rowfield_sparse_kernel(engine, a, NULL));
    REFUSED("`b` is a null", rowfield_sparse_solve(engine, a, NULL, &x, &rank));
    REFUSED("`x` is a null", rowfield_sparse_solve(engine, a, a, NULL, &rank));
    REFUSED("`rank` is a null", rowfield_sparse_solve(engine, a, a, &x, NULL));
    REFUSED("row", rowfield_sparse_solve(engine, a, one_row, &x, &rank));
    REFUSED("`determinant` is a null", SPARSE_DETERMINANT(engine, a, NULL));
    REFUSED("square", SPARSE_DETERMINANT(engine, one_row, &determinant));
    CHECK(x == NULL && rank == UNSET && pivots[0] == UNSET && pivots[1] == UNSET && determinant == UNSET);
    rowfield_sparse_free(NULL);
    rowfield_sparse_free(a);
    rowfield_sparse_free(one_row);
    CHECK(strstr(rowfield_message(), "square") != NULL);
}

static void NAMED(check_no_entries)(rowfield_engine *engine, uint64_t p) {
    const size_t starts[] = {0, 0, 0};
    const ENTRY zero[4] = {0, 0, 0, 0}, minus_identity[4] = {(ENTRY)(p - 1), 0, 0, (ENTRY)(p - 1)};
    for (size_t shape = 0; shape < 4; shape++) {
        size_t rows = shape % 2 * 2, cols = shape / 2 * 2;
        size_t pivots[2], ranks[4] = {UNSET, UNSET, UNSET, UNSET};
        rowfield_sparse *a = NULL, *x = NULL;
        SUCCEEDS(SPARSE_NEW(p, rows, cols, 0, starts, NULL, NULL, &a));
        SUCCEEDS(rowfield_sparse_row_reduce(engine, a, &x, &ranks[0]));
        CHECK(NAMED(holds)(x, rows, cols, zero, 2));
        SUCCEEDS(rowfield_sparse_rank(engine, a, &ranks[1]));
        SUCCEEDS(rowfield_sparse_pivots(engine, a, rows && cols ? pivots : NULL, &ranks[2]));
        SUCCEEDS(rowfield_sparse_kernel(engine, a, &x));
        CHECK(NAMED(holds)(x, cols, cols, minus_identity, 2));
        SUCCEEDS(rowfield_sparse_solve(engine, a, a, &x, &ranks[3]));
        CHECK(NAMED(holds)(x, cols, cols, zero, 2));
        for (size_t i = 0; i < 4; i++) CHECK(ranks[i] == 0);
        if (rows == cols) {
            ENTRY determinant = UNSET;
            SUCCEEDS(SPARSE_DETERMINANT(engine, a, &determinant));
            CHECK(determinant == (rows ? 0u : 1u));
        }
        rowfield_sparse_free(a);
    }
}

static void NAMED(check_billions_of_columns)(rowfield_engine *engine, uint64_t p) {
    const size_t cols = 4000000000u, starts[] = {0, 1}, last = cols - 1;
    const ENTRY value = 3;
    size_t pivot = UNSET, rank = UNSET;
    rowfield_sparse *a = NULL, *x = NULL;
    SUCCEEDS(SPARSE_NEW(p, 1, cols, 1, starts, &last, &value, &a));
    /* The two together have more columns than a matrix may. */
    EXPECT(ROWFIELD_OUT_OF_MEMORY, "too large", rowfield_sparse_solve(engine, a, a, &x, &rank));
    CHECK(x == NULL && rank == UNSET);
    SUCCEEDS(rowfield_sparse_pivots(engine, a, &pivot, &rank));
    CHECK(rank == 1 && pivot == last);
    rowfield_sparse_free(a);
}

static void NAMED(check_sparse_arguments)(rowfield_engine *engine, uint64_t p) {
    NAMED(check_untidy_rows)(p);
    NAMED(check_bad_rows)(p);
    NAMED(check_copies)(p);
    NAMED(check_bad_operands)(engine, p);
    NAMED(check_no_entries)(engine, p);
    NAMED(check_billions_of_columns)(engine, p);
}
