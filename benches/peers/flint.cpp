// FLINT, as benches/install-flint builds it.
#include <flint/nmod_mat.h>

#include "peer.hpp"

int main(int, char** arguments) {
    Problem problem(arguments);
    flint_set_num_threads(problem.threads);
    nmod_mat_t input, matrix;
    nmod_mat_init(input, problem.rows, problem.cols, problem.p);
    problem.for_each_entry([&](size_t row, size_t col, uint64_t entry) { nmod_mat_entry(input, row, col) = entry; });
    nmod_mat_init_set(matrix, input);
    const double seconds = least_time([&] { nmod_mat_set(matrix, input); }, [&] { nmod_mat_rref(matrix); });
    problem.for_each_entry([&](size_t row, size_t col, uint64_t& entry) { entry = nmod_mat_entry(matrix, row, col); });
    problem.finish(seconds);
}
