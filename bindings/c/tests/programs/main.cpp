// Runs every check from C++11, with std::complex<double>.

// First, to show that it stands alone, and wrapped as some projects wrap every C header.
extern "C" {
#include <rowfield.h>
}

#include <memory>
#include <vector>

static std::complex<double> complex_number(double re, double im) { return {re, im}; }
static double magnitude(std::complex<double> z) { return std::abs(z); }

#include "engines.h"

static const std::unique_ptr<rowfield_engine, void (*)(rowfield_engine *)>
    lasting_engine(new_engine("threads=3"), check_last_use);

static void check_native_complex(const rowfield_engine *engine) {
    const std::vector<std::complex<double>> a{{1, 1}, {2, 0}, {3, 0}, {4, -1}};
    std::complex<double> determinant;
    SUCCEEDS(rowfield_determinant_complex(engine, 2, a.data(), 2, &determinant));
    CHECK(std::abs(determinant - std::complex<double>(-1, 3)) < 1e-12);
}

int main() {
    alarm(PATIENCE_SECONDS);
    check_native_complex(lasting_engine.get());
    check_fields(lasting_engine.get());
    check_engines(lasting_engine.get());
}
