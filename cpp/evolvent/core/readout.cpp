#include "evolvent/core/readout.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "evolvent/core/trials.hpp"
#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

/// An end that misses by this share of the span is taken as met. Programs print about seven
/// digits of a time that they have summed from steps.
constexpr double end_slack = 1e-6;

constexpr std::array<std::string_view, 5> reduction_names{"max", "min", "mean", "last", "at"};

/// By the trapezoidal rule, so that it does not matter where the points are dense.
double mean_over(std::span<const double> t, std::span<const double> values) {
    const double span = t.back() - t.front();
    if (span == 0) {
        return std::accumulate(values.begin(), values.end(), 0.0) /
               static_cast<double>(values.size());
    }
    double mean = 0;
    for (std::size_t i = 1; i < t.size(); ++i) {
        mean += (t[i] - t[i - 1]) / span * std::midpoint(values[i - 1], values[i]);
    }
    return mean;
}

}  // namespace

Curve::Curve(std::span<const double> abscissae, std::span<const double> ordinates)
    : t(abscissae.begin(), abscissae.end()),
      values(ordinates.begin(), ordinates.end()),
      last(ordinates.empty() ? undefined : ordinates.back()) {
    require(!t.empty() && t.size() == values.size() && all_finite(t) && all_finite(values),
            "a curve needs points, each of two finite numbers");
    if (std::ranges::is_sorted(t)) return;
    std::vector<std::size_t> order(t.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(abscissae[i], i); });
    for (std::size_t i = 0; i < order.size(); ++i) {
        t[i] = abscissae[order[i]];
        values[i] = ordinates[order[i]];
    }
}

double Curve::at(double abscissa) const {
    const double inside = std::clamp(abscissa, t.front(), t.back());
    if (std::isnan(abscissa) || std::abs(abscissa - inside) > end_slack * (t.back() - t.front())) {
        return undefined;
    }
    const auto next = static_cast<std::size_t>(std::ranges::upper_bound(t, inside) - t.begin());
    if (next == t.size()) return values.back();
    const double share = (inside - t[next - 1]) / (t[next] - t[next - 1]);
    return std::lerp(values[next - 1], values[next], share);
}

Reduction::Reduction(std::string_view name, std::size_t series, Formula term,
                     std::optional<Formula> place)
    : kind_(static_cast<Kind>(std::ranges::find(reduction_names, name) - reduction_names.begin())),
      series_(series),
      term_(std::move(term)),
      place_(std::move(place)) {
    require(kind_ <= Kind::at, "there is no such reduction");
    require(place_.has_value() == (kind_ == Kind::at), "at needs a place, and no other has one");
}

std::optional<double> Reduction::value(const Trials& source, std::uint32_t trial,
                                       std::span<const double> inputs) const {
    require(term_.input_count() == inputs.size() + 1 &&
                (!place_ || place_->input_count() == inputs.size()),
            "a reduction belongs to a model of another size");
    std::vector<double> point(inputs.begin(), inputs.end());
    point.push_back(0);
    const auto lacks = [&](const Formula& formula) {
        return std::ranges::any_of(formula.inputs(),
                                   [&](std::size_t input) { return !std::isfinite(point[input]); });
    };
    const Curve* const curve = source.curve(trial, series_);
    if (curve == nullptr || lacks(term_) || (place_ && lacks(*place_))) return std::nullopt;

    const auto term = [&](double value) {
        point.back() = value;
        return std::isnan(value) ? value : term_.value(point);
    };
    if (place_) return term(curve->at(place_->value(inputs)));
    if (kind_ == Kind::last) return term(curve->last);
    std::vector<double> terms(curve->values.size());
    std::ranges::transform(curve->values, terms.begin(), term);
    if (!all_finite(terms)) return undefined;
    if (kind_ == Kind::mean) return mean_over(curve->t, terms);
    return kind_ == Kind::max ? std::ranges::max(terms) : std::ranges::min(terms);
}

std::uint64_t Reduction::fingerprint() const {
    const std::uint64_t hash = mix(mix(term_.fingerprint(), series_), static_cast<unsigned>(kind_));
    return place_ ? mix(hash, place_->fingerprint()) : hash;
}

}  // namespace evolvent
