#include "evolvent/surrogate/tiles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#include "evolvent/support/instructions.hpp"

namespace evolvent {
namespace {

/// Two tiles of sums then fill half of the registers.
constexpr std::size_t packs_a_tile = 4;

/// A number for each of a few probes.
template <class Pack>
struct alignas(sizeof(Pack)) Tile {
    static constexpr Index size = packs_a_tile * sizeof(Pack) / sizeof(double);
    Pack& operator[](std::size_t pack) { return packs[pack]; }
    const Pack& operator[](std::size_t pack) const { return packs[pack]; }

    std::array<Pack, packs_a_tile> packs{};
};

/// All is transposed, so that what is read together lies together. Coordinates are scaled, so that
/// a squared gap is the argument of an additive term, and padded with zeros to an even count.
struct Weighing {
    const Kernel::Terms* kernel;
    const Vector* weights;
    Vector largest_squares;
    Matrix sites;
    Matrix slopes;  // of the plane, for each site
    Matrix upper;   // the factor, if it is wanted
};

/// As `Kernel::covariances`. Two additive terms share a division, which is what takes the time.
template <class Pack>
EVOLVENT_INLINE void covary(const Weighing& by, Index site, const std::vector<Tile<Pack>>& probes,
                            Tile<Pack>& covariance) {
    const Kernel::Terms& kernel = *by.kernel;
    const auto padding = static_cast<double>(by.sites.rows() - kernel.ordered.size());
    Tile<Pack> squares;
    Tile<Pack> terms;
    for (Index j = 0; j < std::ssize(probes); j += 2) {
        for (std::size_t p = 0; p < packs_a_tile; ++p) {
            std::array<Pack, 2> below{};
            for (Index half = 0; half < 2; ++half) {
                const Pack gap = probes[j + half][p] - by.sites(j + half, site);
                const Pack largest = by.largest_squares[j + half] - Pack{};
                const Pack own = gap * gap < largest ? gap * gap : largest;
                squares[p] += own;
                below[half] = (1 + own) * (1 + own);
            }
            terms[p] += (below[0] + below[1]) / (below[0] * below[1]);
        }
    }
    Tile<Pack> plane;
    for (Index j = 0; j < std::ssize(probes); ++j) {
        for (std::size_t p = 0; p < packs_a_tile; ++p)
            plane[p] += by.slopes(j, site) * probes[j][p];
    }
    const double widening = 1 / (kernel.narrowing * Kernel::joint_breadth);
    for (std::size_t p = 0; p < packs_a_tile; ++p) {
        const Pack root = 1 + (widening * squares[p]);
        covariance[p] =
            (kernel.additive * (terms[p] - padding)) + plane[p] + (kernel.joint / (root * root));
    }
}

/// Forward substitution in place, by a factor that is transposed. Two rows share each load of those
/// that are done.
template <class Pack>
EVOLVENT_INLINE void whiten(const Matrix& upper, std::vector<Tile<Pack>>& rows) {
    for (Index i = 0; i < upper.cols(); i += 2) {
        const Index next = std::min(i + 1, upper.cols() - 1);
        Tile<Pack> first;
        Tile<Pack> second;
        for (Index done = 0; done < i; ++done) {
            for (std::size_t p = 0; p < packs_a_tile; ++p) {
                first[p] += upper(done, i) * rows[done][p];
                second[p] += upper(done, next) * rows[done][p];
            }
        }
        for (std::size_t p = 0; p < packs_a_tile; ++p) {
            rows[i][p] = (rows[i][p] - first[p]) / upper(i, i);
            if (next == i) continue;
            const Pack known = second[p] + (upper(i, next) * rows[i][p]);
            rows[next][p] = (rows[next][p] - known) / upper(next, next);
        }
    }
}

template <class Pack>
EVOLVENT_INLINE void weigh(const Weighing& by, const Matrix& probes, Vector& sums,
                           Vector& explained) {
    std::vector<Tile<Pack>> coordinates(by.sites.rows());
    std::vector<Tile<Pack>> rows(by.sites.cols());
    for (Index first = 0; first < probes.rows(); first += Tile<Pack>::size) {
        const std::size_t bytes =
            sizeof(double) * std::min(+Tile<Pack>::size, probes.rows() - first);
        for (Index j = 0; j < probes.cols(); ++j)
            std::memcpy(coordinates[j].packs.data(), &probes(first, j), bytes);
        Tile<Pack> sum;
        for (Index i = 0; i < by.sites.cols(); ++i) {
            covary(by, i, coordinates, rows[i]);
            for (std::size_t p = 0; p < packs_a_tile; ++p) sum[p] += (*by.weights)[i] * rows[i][p];
        }
        std::memcpy(&sums[first], sum.packs.data(), bytes);
        if (by.upper.size() == 0) continue;
        whiten(by.upper, rows);
        Tile<Pack> squares;
        for (const Tile<Pack>& row : rows) {
            for (std::size_t p = 0; p < packs_a_tile; ++p) squares[p] += row[p] * row[p];
        }
        std::memcpy(&explained[first], squares.packs.data(), bytes);
    }
}

EVOLVENT_WITH_AVX2 void weigh_with_avx2(const Weighing& by, const Matrix& probes, Vector& sums,
                                        Vector& explained) {
    weigh<Wide>(by, probes, sums, explained);
}

}  // namespace

void weigh_covariances(const Kernel::Terms& kernel, const Matrix& sites, const Vector& weights,
                       const Matrix* factor, const Matrix& probes, Vector& sums,
                       Vector& explained) {
    const Index even = sites.cols() + (sites.cols() % 2);
    Weighing by{&kernel,
                &weights,
                Vector::Zero(even),
                Matrix::Zero(even, sites.rows()),
                Matrix::Zero(even, sites.rows()),
                {}};
    Matrix scaled = probes;
    for (Index j = 0; j < sites.cols(); ++j) {
        const double scale = std::sqrt(kernel.narrowing * kernel.inverse_areas[j]);
        by.largest_squares[j] = kernel.largest_squares[j] * scale * scale;
        by.sites.row(j) = scale * sites.col(j);
        by.slopes.row(j) = kernel.linear * kernel.ordered[j] / scale * sites.col(j);
        scaled.col(j) *= scale;
    }
    if (factor != nullptr) by.upper = factor->transpose();
    sums.resize(probes.rows());
    explained.resize(probes.rows());
    if (best_instructions() == Instructions::avx2) {
        weigh_with_avx2(by, scaled, sums, explained);
    } else {
        weigh<Narrow>(by, scaled, sums, explained);
    }
}

}  // namespace evolvent
