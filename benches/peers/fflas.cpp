// FFLAS-FFPACK, whose threads are those of OpenBLAS.
#include <fflas-ffpack/ffpack/ffpack.h>
#include <givaro/modular-balanced.h>

#include "peer.hpp"

int main(int, char** arguments) {
    Problem problem(arguments);
    const Givaro::ModularBalanced<double> field(problem.p);
    const size_t rows = problem.rows, cols = problem.cols;
    std::vector<double> input(problem.entries.begin(), problem.entries.end()), matrix;
    for (double& entry : input) field.reduce(entry);

    std::vector<size_t> row_swaps(rows), col_swaps(cols);
    size_t rank = 0;
    const double seconds = least_time([&] { matrix = input; }, [&] {
        rank = FFPACK::ReducedRowEchelonForm(field, rows, cols, matrix.data(), cols, row_swaps.data(),
                                             col_swaps.data(), false, FFPACK::FfpackTileRecursive);
    });
    FFPACK::getReducedEchelonForm(field, FFLAS::FflasUpper, rows, cols, rank, col_swaps.data(),
                                  matrix.data(), cols, FFPACK::FfpackTileRecursive);
    std::transform(matrix.begin(), matrix.end(), problem.entries.begin(),
                   [&](double entry) { return entry < 0 ? entry + problem.p : entry; });
    problem.finish(seconds);
}
