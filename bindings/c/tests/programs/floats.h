/* What only R and C have. fields.h includes this once for each. */

static void NAMED(check_range)(rowfield_engine *engine) {
    ENTRY a[4] = {2, 4, NAN, 8}, x[2] = {UNSET, UNSET};
    NAMED(all_fail)(ROWFIELD_NOT_FINITE, "row 1, column 0", engine, 0, 2, a, 2);
    CHECK(CLOSE(a[0], 2.0) && CLOSE(a[1], 4.0) && CLOSE(a[3], 8.0));

    ENTRY huge[4] = {1e200, 0, 0, 1e200}, b[2] = {1, INFINITY};
    size_t rank;
    EXPECT(ROWFIELD_NOT_FINITE, "row 1", CALL(solve, engine, 2, 2, huge, 2, 1, b, 1, x, 1, &rank));
    EXPECT(ROWFIELD_OVERFLOW, "outside the range", CALL(determinant, engine, 2, huge, 2, x));
    CHECK(CLOSE(x[0], 77.0) && CLOSE(x[1], 77.0));
}

/* The identity, but for a corner that is nearly singular. A large one is given to the engine's threads. */
static void NAMED(check_warnings)(rowfield_engine *engine, size_t n) {
    const double gap = ldexp(1, -33);
    const rowfield_status warning = ROWFIELD_WARNING;
    ENTRY *a = (ENTRY *)zeros(n * n, sizeof(ENTRY)), *x = (ENTRY *)zeros(n * n, sizeof(ENTRY));
    ENTRY *b = (ENTRY *)zeros(n, sizeof(ENTRY));
    size_t *pivots = (size_t *)zeros(n, sizeof(size_t)), count = UNSET;
    for (size_t i = 0; i < n; i++) a[i * n + i] = 1;
    a[1] = a[n] = 1, a[n + 1] = 1 + gap, b[1] = gap;

    EXPECT(warning, "close call", CALL(rank, engine, n, n, a, n, &count));
    CHECK(count == n - 1);
    EXPECT(warning, "close call", CALL(kernel, engine, n, n, a, n, 1, x, 1, &count));
    CHECK(count == 1 && CLOSE(x[0], 1.0) && CLOSE(x[1], -1.0));
    EXPECT(ROWFIELD_BUFFER_TOO_SMALL, "capacity is 0\nrank", CALL(kernel, engine, n, n, a, n, 0, x, 1, &count));
    EXPECT(warning, "condition number", CALL(solve, engine, n, n, a, n, 1, b, 1, x, 1, &count));
    CHECK(count == n && CLOSE(x[0], -1.0) && CLOSE(x[1], 1.0));
    EXPECT(warning, "condition number", CALL(determinant, engine, n, a, n, x));
    CHECK(CLOSE(x[0] / gap, 1.0));
    EXPECT(warning, "condition number", CALL(inverse, engine, n, a, n, x, n));
    CHECK(CLOSE(x[1] * gap, -1.0));
    EXPECT(warning, "close call", CALL(row_reduce, engine, n, n, a, n, pivots, &count));
    CHECK(count == n - 1);
    /* A warning does not outlive its call. */
    SUCCEEDS(CALL(rank, engine, n, n, a, n, &count));
    free(a), free(x), free(b), free(pivots);
}

static size_t NAMED(first_pivot)(const char *options, double left, double right) {
    rowfield_engine *engine = new_engine(options);
    ENTRY a[2] = {left, right};
    size_t pivot = UNSET, rank;
    SUCCEEDS(CALL(row_reduce, engine, 1, 2, a, 2, &pivot, &rank));
    rowfield_engine_free(engine);
    return pivot;
}

static void NAMED(check_floats)(rowfield_engine *engine) {
    NAMED(check_range)(engine);
    NAMED(check_warnings)(engine, 2);
    NAMED(check_warnings)(engine, 270);
    CHECK(NAMED(first_pivot)("", 1e-20, 2e-20) == 0);
    CHECK(NAMED(first_pivot)("scaling=none", 1e-20, 2e-20) == UNSET);
    CHECK(NAMED(first_pivot)("scaling=none tolerance=1e-30", 1e-20, 2e-20) == 0);
    CHECK(NAMED(first_pivot)("pivoting=complete", 1, 2) == 1);
}
