/* The checks of every operation, for each type of entry. The program that includes this first defines
 * complex_number(re, im) and magnitude(z) in its own language. */
#ifndef FIELDS_H
#define FIELDS_H

#include <math.h>

#include "planted.h"

#define P31 UINT64_C(2147483647)
#define P32 UINT64_C(4294967291)
#define P63 UINT64_C(9223372036854775783)
#define P64 UINT64_C(18446744073709551557)

static uint64_t entry_u64(uint64_t p, long value, size_t power) {
    value = power % 2 ? -value : value;
    return value < 0 ? p - (uint64_t)-value : (uint64_t)value;
}

static uint32_t entry_u32(uint64_t p, long value, size_t power) {
    return (uint32_t)entry_u64(p, value, power);
}

static double entry_real(uint64_t p, long value, size_t power) {
    (void)p;
    return (double)(power % 2 ? -value : value);
}

static rowfield_complex entry_complex(uint64_t p, long value, size_t power) {
    double part = entry_real(p, value, power / 2);
    return power % 2 ? complex_number(0, part) : complex_number(part, 0);
}

#define CALL(operation, engine, ...) NAMED(rowfield_##operation)(engine, p, __VA_ARGS__)
#define CLOSE(a, b) ((a) == (b))

#define ENTRY uint32_t
#define NAMED(name) name##_u32
#include "answers.h"
#include "arguments.h"
#include "sparse_answers.h"
#include "sparse_arguments.h"
#undef ENTRY
#undef NAMED

#define ENTRY uint64_t
#define NAMED(name) name##_u64
#include "answers.h"
#include "arguments.h"
#include "sparse_answers.h"
#include "sparse_arguments.h"
#undef ENTRY
#undef NAMED

#undef CALL
#undef CLOSE
#define CALL(operation, engine, ...) NAMED(rowfield_##operation)(engine, __VA_ARGS__)
#define CLOSE(a, b) (magnitude((a) - (b)) < 1e-6)

#define ENTRY double
#define NAMED(name) name##_real
#include "answers.h"
#include "arguments.h"
#include "floats.h"
#undef ENTRY
#undef NAMED

#define ENTRY rowfield_complex
#define NAMED(name) name##_complex
#include "answers.h"
#include "arguments.h"
#include "floats.h"

static void check_moduli(rowfield_engine *engine) {
    const rowfield_status invalid = ROWFIELD_INVALID_ARGUMENT;
    const uint64_t composites[] = {0, 1, 91, UINT32_MAX};
    uint32_t narrow[4] = {UINT32_MAX, 0, 0, 8}, narrow_result;
    uint64_t wide[4] = {UINT64_MAX, 0, 0, 8}, wide_result;
    for (size_t i = 0; i < 4; i++) {
        all_fail_u32(invalid, "is not prime", engine, composites[i], 2, narrow, 2);
        all_fail_u64(invalid, "is not prime", engine, composites[i], 2, wide, 2);
    }
    all_fail_u64(invalid, "is not prime", engine, UINT64_MAX, 2, wide, 2);
    all_fail_u32(invalid, "too large for uint32_t", engine, P63, 2, narrow, 2);
    /* This prime is 61 in its low 32 bits. */
    all_fail_u32(invalid, "too large for uint32_t", engine, UINT64_C(4294967357), 2, narrow, 2);

    /* Entries are reduced from their full width, and not in the caller's buffer. */
    SUCCEEDS(rowfield_determinant_u32(engine, 7, 2, narrow, 2, &narrow_result));
    CHECK(narrow_result == UINT32_MAX % 7 && narrow[0] == UINT32_MAX);
    SUCCEEDS(rowfield_determinant_u64(engine, P31, 2, wide, 2, &wide_result));
    CHECK(wide_result == UINT64_MAX % P31 * 8 && wide[0] == UINT64_MAX);
}

static void check_sparse_fields(rowfield_engine *engine) {
    const size_t starts[] = {0, 1}, column = 0;
    const uint32_t narrow_value = UINT32_MAX;
    const uint64_t wide_value = UINT64_MAX;
    rowfield_sparse *narrow, *wide, *other, *x = NULL;
    REFUSED("too large for uint32_t", rowfield_sparse_new_u32(P63, 1, 1, 1, starts, &column, &narrow_value, &x));
    SUCCEEDS(rowfield_sparse_new_u32(7, 1, 1, 1, starts, &column, &narrow_value, &narrow));
    SUCCEEDS(rowfield_sparse_new_u64(7, 1, 1, 1, starts, &column, &wide_value, &wide));
    SUCCEEDS(rowfield_sparse_new_u64(11, 1, 1, 1, starts, &column, &wide_value, &other));

    size_t found[2] = {UNSET, UNSET}, count = UNSET;
    uint32_t narrow_result = UNSET;
    uint64_t wide_result = UNSET;
    REFUSED("`a` has uint64_t entries", rowfield_sparse_copy_u32(wide, 1, found, &count, &narrow_result));
    REFUSED("`a` has uint32_t entries", rowfield_sparse_copy_u64(narrow, 1, found, &count, &wide_result));
    REFUSED("`a` has uint64_t entries", rowfield_sparse_determinant_u32(engine, wide, &narrow_result));
    REFUSED("`a` has uint32_t entries", rowfield_sparse_determinant_u64(engine, narrow, &wide_result));
    REFUSED("`b` has uint64_t entries", rowfield_sparse_solve(engine, narrow, wide, &x, &count));
    REFUSED("`b` has uint32_t entries", rowfield_sparse_solve(engine, wide, narrow, &x, &count));
    REFUSED("the fields differ", rowfield_sparse_solve(engine, wide, other, &x, &count));
    CHECK(x == NULL && count == UNSET && found[0] == UNSET && found[1] == UNSET);
    CHECK(narrow_result == UNSET && wide_result == UNSET);

    /* Entries are reduced from their full width. */
    SUCCEEDS(rowfield_sparse_copy_u32(narrow, 1, found, &count, &narrow_result));
    SUCCEEDS(rowfield_sparse_copy_u64(other, 1, found, &count, &wide_result));
    CHECK(narrow_result == UINT32_MAX % 7 && wide_result == UINT64_MAX % 11);
    rowfield_sparse_free(narrow);
    rowfield_sparse_free(wide);
    rowfield_sparse_free(other);
}

static void check_all_answers(rowfield_engine *engine, const planted *it) {
    check_answers_u32(engine, P31, it);
    check_answers_u32(engine, P32, it);
    check_answers_u64(engine, P31, it);
    check_answers_u64(engine, P63, it);
    check_answers_u64(engine, P64, it);
    check_answers_real(engine, 0, it);
    check_answers_complex(engine, 0, it);
    check_sparse_planted_u32(engine, P32, it);
    check_sparse_planted_u64(engine, P64, it);
}

static void check_fields(rowfield_engine *engine) {
    /* Wide, tall, and large enough for the engine's threads. */
    const size_t shapes[][3] = {{6, 7, 4}, {11, 8, 5}, {258, 270, 150}};
    for (size_t i = 0; i < 3; i++) {
        planted it = plant(shapes[i][0], shapes[i][1], shapes[i][2]);
        check_all_answers(engine, &it);
        free_planted(it);
    }
    check_arguments_u32(engine, P31);
    check_arguments_u64(engine, P63);
    check_arguments_real(engine, 0);
    check_arguments_complex(engine, 0);
    check_moduli(engine);
    check_sparse_against_dense_u32(engine, 7);
    check_sparse_against_dense_u32(engine, P32);
    check_sparse_against_dense_u64(engine, P31);
    check_sparse_against_dense_u64(engine, P64);
    check_sparse_arguments_u32(engine, P31);
    check_sparse_arguments_u64(engine, P63);
    check_sparse_fields(engine);
    check_floats_real(engine);
    check_floats_complex(engine);
}

#endif
