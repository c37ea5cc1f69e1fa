#include "evolvent/methods/trust_region/polls.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "evolvent/support/hash.hpp"

namespace evolvent {
namespace {

/// Of a very long list of labels, this many on either side are tried.
constexpr double label_range = 16;

}  // namespace

std::vector<std::vector<double>> discrete_neighbours(const Space& space,
                                                     std::span<const double> centre) {
    std::vector<std::vector<double>> points;
    for (std::size_t j = 0; j < centre.size(); ++j) {
        const Axis& axis = space.axis(j);
        if (!axis.discrete()) continue;
        const int range =
            axis.ordered() ? 1 : static_cast<int>(std::min(axis.count(), label_range));
        for (int steps = -range; steps <= range; ++steps) {
            const double coordinate = centre[j] + (steps * axis.step());
            if (steps == 0 || coordinate < 0 || coordinate > 1) continue;
            points.emplace_back(centre.begin(), centre.end())[j] = coordinate;
        }
    }
    return points;
}

void hop(const Space& space, std::span<const double> centre, double distance, std::uint64_t number,
         std::span<double> point) {
    double length = 0;
    for (std::size_t j = 0; j < point.size(); ++j) {
        point[j] = scatter(number, j) - 0.5;
        length = std::hypot(length, point[j]);
    }
    for (std::size_t j = 0; j < point.size(); ++j) {
        const Axis& axis = space.axis(j);
        double at = centre[j] + (point[j] / length * distance * axis.extent());
        if (at < axis.lower()) at = (2 * axis.lower()) - at;
        if (at > axis.upper()) at = (2 * axis.upper()) - at;
        point[j] = std::max(at, axis.lower());
    }
}

}  // namespace evolvent
