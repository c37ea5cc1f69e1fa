#include "evolvent/criteria/criterion.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>

#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

// Point i goes into partial sum i % lanes, however wide a register is.
constexpr std::size_t lanes = 4;

EVOLVENT_INLINE double checked(double total, double poison) {
    return std::isunordered(total, poison) ? std::numeric_limits<double>::infinity() : total;
}

EVOLVENT_INLINE void drop_signs(double& value) { value = std::abs(value); }

template <class Pack>
EVOLVENT_INLINE void drop_signs(Pack& pack) {
    using Bits = decltype(pack < Pack{});
    pack = reinterpret_cast<Pack>(reinterpret_cast<Bits>(pack) &
                                  std::numeric_limits<std::int64_t>::max());
}

/// Short curves end before the processor has seen that they form a stream, so it is told.
EVOLVENT_INLINE void fetch_ahead([[maybe_unused]] const double* place) {
#ifdef __GNUC__
    constexpr std::uintptr_t bytes = 2048;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not pass the end of its array.
    __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(place) + bytes));
#endif
}

struct Points {
    const double* measured;
    const double* weights;
    std::size_t count;
    double threshold;
    /// The points left over are taken with those before them, which weigh nothing this second time.
    std::array<double, lanes> last_weights;
};

/// `Pack` is a double or a register of them. Its width must not show in a call, hence references.
template <Norm norm, class Pack>
EVOLVENT_INLINE void add(const Points& points, const double* curve, std::size_t first,
                         const double* weights, Pack& total, Pack& poison) {
    Pack measured, fitted, weight;
    std::memcpy(&measured, points.measured + first, sizeof(Pack));
    std::memcpy(&fitted, curve + first, sizeof(Pack));
    std::memcpy(&weight, weights, sizeof(Pack));
    const Pack residual = measured - fitted;
    Pack size = residual;
    drop_signs(size);
    if constexpr (norm == Norm::l2) {
        total += weight * (residual * residual);
    } else if constexpr (norm == Norm::l1) {
        total += weight * size;
    } else if constexpr (norm == Norm::huber) {
        const Pack threshold = points.threshold - Pack{};
        const Pack inner = size < threshold ? size : threshold;
        total += weight * (inner * (size + size - inner));
    } else {
        const Pack term = weight * size;
        total = total > term ? total : term;
        poison += term;  // a maximum forgets a NaN, and a sum does not
    }
}

template <class Lanes>
EVOLVENT_INLINE double sum_of(const Lanes& packs) {
    const auto [a, b, c, d] = std::bit_cast<std::array<double, lanes>>(packs);
    return (a + c) + (b + d);
}

template <class Lanes>
EVOLVENT_INLINE double largest_of(const Lanes& packs) {
    const auto [a, b, c, d] = std::bit_cast<std::array<double, lanes>>(packs);
    return std::max(std::max(a, c), std::max(b, d));
}

/// The partial sums of `count` curves, which the compiler keeps in registers.
template <Norm norm, class Pack, std::size_t count>
struct Sums {
    static constexpr std::size_t width = sizeof(Pack) / sizeof(double);
    std::array<std::array<Pack, lanes / width>, count> totals{}, poisons{};

    EVOLVENT_INLINE void take(const Points& points, const double* curves, std::size_t first,
                              const double* weights) {
        for (std::size_t k = 0; k < count; ++k) {
            const double* curve = curves + (k * points.count);
            fetch_ahead(curve + first);
            for (std::size_t i = 0; i < lanes / width; ++i) {
                add<norm>(points, curve, first + (i * width), weights + (i * width), totals[k][i],
                          poisons[k][i]);
            }
        }
    }

    EVOLVENT_INLINE double value(std::size_t k) const {
        if constexpr (norm == Norm::linf) return checked(largest_of(totals[k]), sum_of(poisons[k]));
        return checked(sum_of(totals[k]), 0);
    }
};

template <Norm norm, class Pack, std::size_t count>
EVOLVENT_INLINE void pass(const Points& points, const double* curves, double* values) {
    Sums<norm, Pack, count> sums;
    std::size_t first = 0;
    for (; first + lanes < points.count; first += lanes) {
        sums.take(points, curves, first, points.weights + first);
    }
    sums.take(points, curves, points.count - lanes, points.last_weights.data());
    for (std::size_t k = 0; k < count; ++k) values[k] = sums.value(k);
}

/// For fewer points than there are lanes.
template <Norm norm>
double point_by_point(const Points& points, const double* curve) {
    double total = 0, poison = 0;
    for (std::size_t i = 0; i < points.count; ++i) {
        add<norm>(points, curve, i, points.weights + i, total, poison);
    }
    return checked(total, poison);
}

template <Norm norm, class Pack>
EVOLVENT_INLINE void passes(const Points& points, const double* curves, std::span<double> values) {
    std::size_t done = 0;
    for (; points.count < lanes && done < values.size(); ++done) {
        values[done] = point_by_point<norm>(points, curves + (done * points.count));
    }
    for (; done + curves_a_pass <= values.size(); done += curves_a_pass) {
        pass<norm, Pack, curves_a_pass>(points, curves + (done * points.count), &values[done]);
    }
    for (; done < values.size(); ++done) {
        pass<norm, Pack, 1>(points, curves + (done * points.count), &values[done]);
    }
}

template <class Pack>
EVOLVENT_INLINE void reduce(Norm norm, const Points& points, const double* curves,
                            std::span<double> values) {
    if (norm == Norm::l2) passes<Norm::l2, Pack>(points, curves, values);
    if (norm == Norm::l1) passes<Norm::l1, Pack>(points, curves, values);
    if (norm == Norm::linf) passes<Norm::linf, Pack>(points, curves, values);
    if (norm == Norm::huber) passes<Norm::huber, Pack>(points, curves, values);
}

#ifdef EVOLVENT_AVX2
EVOLVENT_WITH_AVX2 void reduce_with_avx2(Norm norm, const Points& points, const double* curves,
                                         std::span<double> values) {
    reduce<Wide>(norm, points, curves, values);
}
#endif

}  // namespace

void misfits(Criterion criterion, std::span<const double> measured, std::span<const double> weights,
             const double* curves, Instructions instructions, std::span<double> values) {
    require(instructions <= best_instructions(), "this processor lacks those instructions");
    Points points{measured.data(), weights.data(), measured.size(), criterion.threshold, {}};
    const std::size_t left_over = weights.empty() ? 0 : ((weights.size() - 1) % lanes) + 1;
    std::ranges::copy(weights.last(left_over), points.last_weights.end() - left_over);
#ifdef EVOLVENT_AVX2
    if (instructions == Instructions::avx2) {
        reduce_with_avx2(criterion.norm, points, curves, values);
        return;
    }
#endif
    reduce<Narrow>(criterion.norm, points, curves, values);
}

}  // namespace evolvent
