#include "evolvent/methods/gauss_newton/misfit.hpp"

#include <array>
#include <utility>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {

Misfit::Misfit(std::vector<MeasuredPoints> measured, Criterion criterion)
    : measured_(std::move(measured)), criterion_(criterion) {
    const auto positive = [](double value) { return value > 0 && std::isfinite(value); };
    const bool squared = criterion.norm == Norm::l2 || criterion.norm == Norm::huber;
    for (const auto& [output, t, values, weights, unit] : measured_) {
        require((t.empty() || t.size() == values.size()) && weights.size() == values.size(),
                "each measured value needs a weight and, in a series, an abscissa");
        require(all_finite(t) && all_finite(values), "a measurement must be finite");
        require(positive(unit) && std::ranges::all_of(weights, positive),
                "weights and units must be positive");
        for (const double weight : weights)
            factors_.push_back(squared ? std::sqrt(weight) : weight);
    }
    require(!factors_.empty(), "a measurement needs a point");
    require(criterion.norm != Norm::huber || positive(criterion.threshold),
            "Huber's threshold must be positive");
}

std::vector<double> Misfit::residuals(const Trials& trials, TrialId trial,
                                      std::span<const double> scalars) const {
    std::vector<double> found;
    found.reserve(size());
    for (const auto& [output, t, values, weights, unit] : measured_) {
        require(!t.empty() || output < scalars.size(), "a measurement belongs to another model");
        const Curve* const curve = t.empty() ? nullptr : trials.curve(trial, output);
        if (t.empty() ? !std::isfinite(scalars[output]) : curve == nullptr) return {};
        for (std::size_t i = 0; i < values.size(); ++i) {
            const double simulated = curve != nullptr ? curve->at(t[i]) : scalars[output];
            found.push_back((simulated - values[i]) / unit * factors_[found.size()]);
        }
    }
    return found;
}

double Misfit::of(std::span<const double> residuals) const {
    if (!all_finite(residuals)) return infinity;
    double total = 0;
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        switch (criterion_.norm) {
            case Norm::l2:
                total += square(residuals[i]);
                break;
            case Norm::huber:
                total += huber(residuals[i], criterion_.threshold * factors_[i]);
                break;
            case Norm::l1:
                total += std::abs(residuals[i]);
                break;
            case Norm::linf:
                total = std::max(total, std::abs(residuals[i]));
                break;
        }
    }
    return total;
}

std::optional<double> Misfit::value(const Trials& source, TrialId trial,
                                    std::span<const double> inputs) const {
    const std::vector<double> found = residuals(source, trial, inputs);
    return found.empty() ? std::nullopt : std::optional(of(found));
}

std::uint64_t Misfit::fingerprint() const {
    std::uint64_t hash =
        hash_of(std::array{criterion_.threshold}, static_cast<std::uint64_t>(criterion_.norm));
    for (const auto& [output, t, values, weights, unit] : measured_) {
        hash = hash_of(std::array{unit}, mix(mix(hash, output), t.size()));
        hash = hash_of(weights, hash_of(values, hash_of(t, hash)));
    }
    return hash;
}

}  // namespace evolvent
