// The rate of an x86-64 processor's multipliers: multipliers THREADS INSTRUCTION prints lanes a second.
#include <immintrin.h>

#include <thread>

#include "peer.hpp"

#ifdef __AVX512F__
using Vector = __m512i;
#else
using Vector = __m256i;
#endif

// Twelve chains that do not wait for each other, on registers alone. Zeros are no quicker than other values.
constexpr long CHAINS = 12, STEPS = 1 << 24;
#define REPEAT(instruction)                                                                              \
    [] {                                                                                                 \
        Vector factor{}, sums[CHAINS]{};                                                                 \
        for (long step = 0; step < STEPS; step++) {                                                      \
            _Pragma("GCC unroll 12") for (Vector& sum : sums)                                            \
                asm volatile(instruction " %1, %1, %0" : "+v"(sum) : "v"(factor));                       \
        }                                                                                                \
    }

int main(int, char** arguments) {
    const int threads = std::stoi(arguments[1]);
    const std::string name = arguments[2];
    void (*const work)() = name == "vpmadd52luq" ? +REPEAT("vpmadd52luq")
                           : name == "vpmuldq"   ? +REPEAT("vpmuldq")
                                                 : +REPEAT("vfmadd231pd");
    const double seconds = least_time([] {}, [&] {
        std::vector<std::thread> team;
        for (int index = 0; index < threads; index++) team.emplace_back(work);
        for (std::thread& member : team) member.join();
    });
    std::cout << threads * CHAINS * STEPS * (sizeof(Vector) / 8) / seconds << '\n';
}
