#include "evolvent/weights/nearest.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "evolvent/support/require.hpp"
#include "evolvent/weights/simplex.hpp"
#include "evolvent/weights/verdict.hpp"

namespace evolvent::weights {
namespace {

// In multiplications, so that the answer is the same on any machine. About a tenth of a second.
constexpr double most_work = 2e8;

// The ray's rows are irreducible only together with the bounds that it uses. So each is left out
// in turn, and where the rest still conflict, their own ray takes over.
void reduce(std::vector<int>& conflict, std::span<const Row> rows, std::span<const double> anchor) {
    std::vector<Row> others;
    double work = 0;
    std::size_t needed = 0;
    while (needed < conflict.size() && conflict.size() > 1 && work < most_work) {
        std::vector<int> rest = conflict;
        rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(needed));
        others.clear();
        for (const int row : rest) others.push_back(rows[row]);
        const Answer answer = decide(others, anchor, Distance::l1, {});
        const auto count = static_cast<double>(rest.size());
        work += answer.pivots * count * (static_cast<double>(anchor.size()) + (count * count));
        if (answer.conflict.empty()) {
            ++needed;
        } else {
            conflict.clear();
            for (const int row : answer.conflict) conflict.push_back(rest[row]);
        }
    }
}

bool distinct_within(std::vector<int> indices, std::size_t count) {
    std::ranges::sort(indices);
    return indices.empty() || (indices.front() >= 0 && std::cmp_less(indices.back(), count) &&
                               std::ranges::adjacent_find(indices) == indices.end());
}

}  // namespace

Answer nearest(std::span<const Row> rows, std::span<const double> anchor, Distance distance,
               const Basis& start) {
    require(!anchor.empty(), "there must be a weight");
    require(view(anchor).allFinite() && view(anchor).minCoeff() >= 0,
            "the weights must be finite, and none negative");
    const std::size_t radius = distance == Distance::linf && !start.rows.empty() ? 1 : 0;
    require(start.rows.size() == start.multipliers.size() &&
                start.rows.size() == start.columns.size() + radius &&
                start.rows.size() <= std::min(rows.size(), anchor.size()) + 1 &&
                distinct_within(start.rows, rows.size() + 1) &&
                distinct_within(start.columns, anchor.size()),
            "the basis belongs to another problem");
    Answer answer = decide(rows, anchor, distance, start);
    reduce(answer.conflict, rows, anchor);
    return answer;
}

void ranking_row(std::span<const double> better, std::span<const double> worse, double tolerance,
                 double margin, std::span<double> row) {
    const auto size = static_cast<Eigen::Index>(row.size());
    const auto low = view(better).array();
    const auto high = view(worse).array();
    Eigen::Map<Eigen::ArrayXd> result(row.data(), size);
    // Quarters cannot overflow. A difference in the last bits of two terms is rounding, which
    // the scaling below would blow up into a ranking.
    constexpr double rounding = std::numeric_limits<double>::epsilon();
    result = high / 4 - low / 4 + tolerance / 4 * low.abs() - margin / 4 * high.abs();
    result = (result.abs() > rounding * low.abs()).select(result, 0.0);
    normalize(row);
}

}  // namespace evolvent::weights
