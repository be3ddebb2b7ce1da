// M4RI, for p = 2. The quicker of its two methods counts.
#include <m4ri/m4ri.h>

#include "peer.hpp"

int main(int, char** arguments) {
    Problem problem(arguments);
    mzd_t* input = mzd_init(problem.rows, problem.cols);
    problem.for_each_entry([&](size_t row, size_t col, uint64_t entry) { mzd_write_bit(input, row, col, entry); });
    mzd_t* matrix = mzd_copy(nullptr, input);
    const auto prepare = [&] { mzd_copy(matrix, input); };
    const double seconds = std::min(least_time(prepare, [&] { mzd_echelonize_pluq(matrix, 1); }),
                                    least_time(prepare, [&] { mzd_echelonize_m4ri(matrix, 1, 0); }));
    problem.for_each_entry([&](size_t row, size_t col, uint64_t& entry) { entry = mzd_read_bit(matrix, row, col); });
    problem.finish(seconds);
}
