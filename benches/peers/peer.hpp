// What the compiled peers share. Each is run as: PEER P ROWS COLS THREADS INPUT OUTPUT. Both files hold
// residues as raw 64-bit words, by rows. It writes the reduced form, and prints its time in seconds.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

struct Problem {
    uint64_t p;
    size_t rows, cols;
    int threads;
    std::vector<uint64_t> entries;
    std::string output;

    explicit Problem(char** arguments)
        : p(std::stoull(arguments[1])),
          rows(std::stoul(arguments[2])),
          cols(std::stoul(arguments[3])),
          threads(std::stoi(arguments[4])),
          entries(rows * cols),
          output(arguments[6]) {
        std::ifstream(arguments[5], std::ios::binary).read(bytes(), 8 * entries.size());
    }

    char* bytes() { return reinterpret_cast<char*>(entries.data()); }

    template <class Visit>
    void for_each_entry(Visit visit) {
        for (size_t row = 0; row < rows; row++)
            for (size_t col = 0; col < cols; col++) visit(row, col, entries[row * cols + col]);
    }

    void finish(double seconds) {
        std::ofstream(output, std::ios::binary).write(bytes(), 8 * entries.size());
        std::cout << seconds << '\n';
    }
};

// One turn, by the rule in timing.py.
template <class Prepare, class Run>
double least_time(Prepare prepare, Run run) {
    double least = 1e300;
    for (double total = 0; total < 0.3;) {
        prepare();
        const auto start = std::chrono::steady_clock::now();
        run();
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        least = std::min(least, taken.count());
        total += taken.count();
    }
    return least;
}
