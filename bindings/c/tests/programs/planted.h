/* Matrices of small integers, built from their answers. The answers hold in every field. */
#ifndef PLANTED_H
#define PLANTED_H

#include "check.h"

#define NRHS 2

typedef struct {
    size_t rows, cols, rank;
    size_t *pivots, *free_columns;
    long *square, *inverse; /* rows x rows, with determinant 1 */
    long *reduced;          /* rows x cols */
    long *matrix;           /* square times reduced */
    long *kernel;           /* cols x (cols - rank) */
    long *solution;         /* cols x NRHS, zero in the free rows */
    long *rhs;              /* matrix times solution */
} planted;

static long *integers(size_t rows, size_t cols) {
    return (long *)zeros(rows * cols, sizeof(long));
}

/* -1, 0 or 1, the same on every run. */
static long draw(void) {
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return (long)(state >> 16) % 3 - 1;
}

static long *product(const long *a, const long *b, size_t rows, size_t inner, size_t cols) {
    long *c = integers(rows, cols);
    for (size_t i = 0; i < rows; i++)
        for (size_t k = 0; k < inner; k++)
            for (size_t j = 0; j < cols; j++) c[i * cols + j] += a[i * inner + k] * b[k * cols + j];
    return c;
}

/* The product of [I 0; C I] and [I B; 0 I], each of which is inverted by negating its corner. */
static void plant_square(planted *it) {
    size_t n = it->rows;
    long *lower = integers(n, n), *upper = integers(n, n);
    for (size_t i = 0; i < n; i++) {
        lower[i * n + i] = upper[i * n + i] = 1;
        for (size_t j = 0; i >= n / 2 && j < n / 2; j++) {
            lower[i * n + j] = draw();
            upper[j * n + i] = draw();
        }
    }
    it->square = product(lower, upper, n, n, n);
    for (size_t at = 0; at < n * n; at++) {
        if (at / n == at % n) continue;
        lower[at] = -lower[at];
        upper[at] = -upper[at];
    }
    it->inverse = product(upper, lower, n, n, n);
    free(lower);
    free(upper);
}

/* Every third column is free, as are all after the last pivot. */
static planted plant(size_t rows, size_t cols, size_t rank) {
    planted it;
    size_t nullity = cols - rank, pivots = 0;
    it.rows = rows, it.cols = cols, it.rank = rank;
    it.pivots = (size_t *)zeros(rank, sizeof(size_t));
    it.free_columns = (size_t *)zeros(nullity, sizeof(size_t));
    it.reduced = integers(rows, cols);
    it.kernel = integers(cols, nullity);
    it.solution = integers(cols, NRHS);
    for (size_t j = 0; j < cols; j++) {
        if (j % 3 != 1 && pivots < rank) {
            for (size_t k = 0; k < NRHS; k++) it.solution[j * NRHS + k] = 2 * draw() + 1;
            it.reduced[pivots * cols + j] = 1;
            it.pivots[pivots++] = j;
        } else {
            size_t k = j - pivots;
            it.free_columns[k] = j;
            it.kernel[j * nullity + k] = -1;
            for (size_t i = 0; i < pivots; i++)
                it.kernel[it.pivots[i] * nullity + k] = it.reduced[i * cols + j] = 2 * draw() + 1;
        }
    }
    CHECK(pivots == rank && rank < rows);
    plant_square(&it);
    it.matrix = product(it.square, it.reduced, rows, rows, cols);
    it.rhs = product(it.matrix, it.solution, rows, cols, NRHS);
    return it;
}

static void free_planted(planted it) {
    void *parts[] = {it.pivots, it.free_columns, it.square,   it.inverse, it.reduced,
                     it.matrix, it.kernel,       it.solution, it.rhs};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) free(parts[i]);
}

#endif
