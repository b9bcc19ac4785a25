// The header is strict C++11, and a generator from <random> fits it.
#include <array>
#include <random>

#include "resir.h"

struct Pose {
    double time;
    float x;
};
static_assert(RESIR_FIELD(Pose, x) == sizeof(double), "a field is its offset");

// The calls are functions: their names can be qualified, reused and taken the address of.
namespace wrapped {
using ::resir_offspring_f64;
}
struct Mock {
    int resir_resample_f32(int first, int) { return first; }
};

int main() {
    std::mt19937 engine;
    const resir_rng rng = {
        [](void *context) { return static_cast<uint32_t>((*static_cast<std::mt19937 *>(context))()); },
        &engine};
    const std::array<double, 3> weights = {{1.0, 0.0, 3.0}};
    std::array<uint32_t, 3> counts = {{9, 9, 9}};
    const volatile auto library = &resir_offspring_f64;
    for (resir_scheme scheme = 0; scheme <= RESIR_SSP + 1; scheme++) {
        std::array<uint64_t, 3> scratch;
        std::array<uint32_t, 3> inlined = counts, called = counts;
        engine.seed(1);
        const resir_status first = wrapped::resir_offspring_f64(scheme, weights.data(), 3, scratch.data(),
                                                                3, rng, 1001, inlined.data());
        const auto next = engine();
        engine.seed(1);
        const resir_status second = library(scheme, weights.data(), 3, scratch.data(), 3, rng, 1001, called.data());
        if (first.code != second.code || first.index != second.index) return 1;
        if (inlined != called || next != engine()) return 1;
    }
    const resir_status status = ::resir_offspring_f64(RESIR_LATIN_HYPERCUBE, weights.data(), 3,
                                                      nullptr, 0, rng, 4, counts.data());
    return status.code != RESIR_OK || counts != std::array<uint32_t, 3>{{1, 0, 3}} ||
           Mock().resir_resample_f32(0, 1);
}
