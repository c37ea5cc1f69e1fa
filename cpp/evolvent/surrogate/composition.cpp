// The belief about a formula, from those about its inputs, to the first order.
#include <algorithm>
#include <cmath>
#include <utility>

#include "evolvent/support/numbers.hpp"
#include "evolvent/surrogate/surrogate.hpp"

namespace evolvent {
namespace {

/// A formula of parameters alone is exact, but its users divide by its deviation.
constexpr double least_composed_noise = 1e-12;

/// The change of a parameter for a coordinate's 1, over at least a step of its grid.
double stretch_of(const Axis& axis, double at) {
    const double reach = std::max({1e-6, axis.step(), axis.gap(at)});
    const double low = std::max(at - reach, 0.0);
    const double high = std::min(at + reach, 1.0);
    return (axis.decode(high) - axis.decode(low)) / (high - low);
}

}  // namespace

void Surrogate::compose(const Formula& formula, const Space& space, std::vector<Surrogate> parts,
                        const Matrix& focus) {
    formula_ = nullptr;
    const auto classifies = [](const Surrogate& part) { return part.kind_ == Kind::two_valued; };
    if (kind_ != Kind::continuous || std::ranges::any_of(parts, classifies)) return;
    formula_ = &formula;
    space_ = &space;
    parts_ = std::move(parts);
    // Its own process would take a kink for noise.
    composed_noise_ = process_.noise();
    if (focus.rows() == 0) return;
    const Vector centre = focus.row(0);
    if (const auto tangent = tangent_at(as_span(centre))) {
        double sum = least_composed_noise;
        for (Index i = 0; i < std::ssize(parts_); ++i) {
            if (tangent->by_part[i] != 0) sum += square(tangent->by_part[i]) * parts_[i].noise();
        }
        composed_noise_ = sum;
    }
}

std::optional<Surrogate::Tangent> Surrogate::tangent_at(std::span<const double> point,
                                                        const Vector& means) const {
    const auto places = formula_->inputs();
    std::vector<double> inputs(formula_->input_count());
    space_->decode(point, std::span(inputs).last(space_->parameter_count()));
    for (Index i = 0; i < means.size(); ++i) {
        const Surrogate& part = parts_[i];
        inputs[places[i]] =
            part.kind_ == Kind::blank ? part.lowest_ : part.fit_.output.inverse(means[i]);
    }
    Vector gradient(inputs.size());
    const double value = formula_->value(inputs, {gradient.data(), inputs.size()});
    gradient *= fit_.output.slope(value);
    Tangent tangent{fit_.output(value), Vector::Zero(means.size()),
                    gradient.tail(space_->parameter_count())};
    for (Index i = 0; i < means.size(); ++i) {
        if (parts_[i].kind_ == Kind::blank) continue;
        const std::size_t place = places[i];
        tangent.by_part[i] =
            gradient[static_cast<Index>(place)] / parts_[i].fit_.output.slope(inputs[place]);
    }
    const double sizes = tangent.by_part.squaredNorm() + tangent.by_parameter.sum();
    if (!std::isfinite(tangent.mean + sizes)) return std::nullopt;
    return tangent;
}

std::optional<Surrogate::Tangent> Surrogate::tangent_at(std::span<const double> point) const {
    Vector means(parts_.size());
    for (Index i = 0; i < means.size(); ++i) {
        means[i] = parts_[i].kind_ == Kind::blank ? 0 : parts_[i].mean(point);
    }
    return tangent_at(point, means);
}

/// The parts count as independent. The gradient of the variance leaves out the formula's curvature.
std::optional<Belief> Surrogate::composed(std::span<const double> point,
                                          bool with_gradients) const {
    std::vector<Belief> beliefs(parts_.size());
    Vector means(parts_.size());
    for (Index i = 0; i < means.size(); ++i) {
        if (parts_[i].kind_ != Kind::blank) beliefs[i] = parts_[i].predict(point, with_gradients);
        means[i] = beliefs[i].mean;
    }
    const auto tangent = tangent_at(point, means);
    if (!tangent) return std::nullopt;
    const Vector none = Vector::Zero(with_gradients ? std::ssize(point) : 0);
    Belief whole{tangent->mean, 0, none, none};
    for (Index i = 0; i < means.size(); ++i) {
        const double slope = tangent->by_part[i];
        if (slope == 0) continue;
        whole.variance += square(slope) * beliefs[i].variance;
        whole.mean_gradient += slope * beliefs[i].mean_gradient;
        whole.variance_gradient += square(slope) * beliefs[i].variance_gradient;
    }
    for (Index j = 0; j < none.size(); ++j) {
        const double slope = tangent->by_parameter[static_cast<Index>(space_->parameter_of(j))];
        if (slope != 0) whole.mean_gradient[j] += slope * stretch_of(space_->axis(j), point[j]);
    }
    return whole;
}

}  // namespace evolvent
