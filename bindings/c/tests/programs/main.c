/* Runs every check from C99, with double _Complex. */
#define _POSIX_C_SOURCE 200809L

/* First, to show that it stands alone. */
#include <rowfield.h>

#include <complex.h>

static double _Complex complex_number(double re, double im) { return re + im * I; }
static double magnitude(double _Complex z) { return cabs(z); }

#include "engines.h"

static rowfield_engine *lasting_engine;

static void at_exit(void) { check_last_use(lasting_engine); }

static void check_native_complex(rowfield_engine *engine) {
    const double complex a[] = {1 + I, 2, 3, 4 - I};
    double complex determinant;
    SUCCEEDS(rowfield_determinant_complex(engine, 2, a, 2, &determinant));
    CHECK(cabs(determinant - (-1 + 3 * I)) < 1e-12);
}

int main(void) {
    alarm(PATIENCE_SECONDS);
    lasting_engine = new_engine("");
    CHECK(atexit(at_exit) == 0);
    check_native_complex(lasting_engine);
    check_fields(lasting_engine);
    check_engines(lasting_engine);
    return 0;
}
