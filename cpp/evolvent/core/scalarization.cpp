#include "evolvent/core/scalarization.hpp"

#include <cmath>

namespace evolvent {

double Scale::drift_from(const Scale& former) const {
    double drift = 0;
    for (std::size_t i = 0; i < best.size(); ++i) {
        const double change =
            std::max(std::abs(best[i] - former.best[i]), std::abs(range[i] - former.range[i]));
        const double wider = std::max(range[i], former.range[i]);
        if (wider > 0) drift = std::max(drift, change / wider);
    }
    return drift;
}

Scalarization::Scalarization(const Scale& scale, std::span<const double> origin,
                             std::span<const double> weights, double alpha)
    : origin_(origin.begin(), origin.end()) {
    for (std::size_t i = 0; i < origin.size(); ++i) {
        slopes_.push_back(weights[i] * scale.per_range(i));
        tilts_.push_back(alpha * scale.per_range(i));
    }
}

}  // namespace evolvent
