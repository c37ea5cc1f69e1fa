#include "evolvent/global/cloud.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <cstdio>

#include "evolvent/local/subproblem.hpp"
#include "evolvent/local/surrogate.hpp"
#include "evolvent/run/hash.hpp"
#include "evolvent/tune.hpp"

namespace evolvent {

void Cloud::restart() {
    const auto n = static_cast<Index>(archive_->space().dimension());
    mean_ = as_column(archive_->point(archive_->best()));
    covariance_ = root_ = inverse_root_ = Matrix::Identity(n, n);
    width_ = TUNE(CW, 0.15);
    width_path_ = shape_path_ = Vector::Zero(n);
    size_ = static_cast<std::size_t>((4 + 3 * std::log(static_cast<double>(n))) * TUNE(CPOP, 1) * std::min(1.0 + restarts_ * 0.5, 4.0));
    ++restarts_;
    generation_ = 0;
    history_.clear();
}

Vector Cloud::draw() {
    const auto uniform = [&] { return (static_cast<double>(mix(mix(1, ++draws_), 1) >> 11U) + 0.5) * 0x1p-53; };
    Vector z(mean_.size());
    for (double& entry : z) {
        const double radius = std::sqrt(-2 * std::log(uniform()));
        entry = radius * std::cos(2 * std::numbers::pi * uniform());
    }
    return z;
}

/// Least squares on the latest members, in the cloud's own coordinates.
std::optional<Quadratic> Cloud::trend() const {
    const Index n = mean_.size();
    const Index full = (n + 1) * (n + 2) / 2;
    std::vector<TrialId> used;
    for (auto each = history_.rbegin(); each != history_.rend() && std::ssize(used) < std::min<Index>(static_cast<Index>(TUNE(CHIST, 3) * static_cast<double>(full)), 250); ++each) {
        if (archive_->standing(*each).index == Archive::feasible) used.push_back(*each);
    }
    const Index count = std::ssize(used);
    if (count < 2 * n + 3) return std::nullopt;
    std::ranges::stable_sort(used, [&](TrialId a, TrialId b) { return archive_->beats(a, b); });
    const bool crossed = static_cast<double>(count) > 1.2 * static_cast<double>(full);
    const Index terms = crossed ? full : 2 * n + 1;
    Matrix features(terms, count);
    Vector values(count);
    const double lowest = archive_->standing(used.front()).value;
    const double spread = archive_->standing(used[used.size() / 2]).value - lowest;
    if (!std::isnormal(spread)) return std::nullopt;
    for (Index i = 0; i < count; ++i) {
        const Vector z = inverse_root_ * (as_column(archive_->point(used[i])) - mean_) / width_;
        Index k = 0;
        features(k++, i) = 1;
        for (Index a = 0; a < n; ++a) features(k++, i) = z[a];
        for (Index a = 0; a < n; ++a) {
            for (Index b = crossed ? 0 : a; b <= a; ++b) features(k++, i) = z[a] * z[b];
        }
        values[i] = (archive_->standing(used[i]).value - lowest) / spread;
        const double weight = 1 / (TUNE(CWT, 0.5) + values[i]);
        features.col(i) *= weight;
        values[i] *= weight;
    }
    Matrix normal = features * features.transpose();
    normal.diagonal() *= 1 + 1e-9;
    Vector solution = features * values;
    if (!factorize(normal)) return std::nullopt;
    solve_lower(normal, solution);
    solve_upper(normal, solution);
    Quadratic model = Quadratic::zero(n);
    model.gradient = solution.segment(1, n);
    Index k = n + 1;
    for (Index a = 0; a < n; ++a) {
        for (Index b = crossed ? 0 : a; b <= a; ++b) {
            model.hessian(a, b) += solution[k];
            model.hessian(b, a) += solution[k++];
        }
    }
    if (!std::isfinite(model.variation())) return std::nullopt;
    return model;
}

std::optional<Ticket> Cloud::ask(std::span<double> point) {
    if (archive_->best() == no_trial) return std::nullopt;
    if (size_ == 0) restart();
    if (asked_ == size_) return std::nullopt;
    Vector z = (TUNE(CMIRROR, 0) && asked_ % 2 == 1) ? Vector(-last_) : draw();
    last_ = z;
    if (asked_ + 1 == size_ && TUNE(CINJ, 1)) {
        if (auto model = trend()) {
            const double radius = TUNE(CINJ, 1) * std::sqrt(static_cast<double>(z.size()));
            model->gradient *= radius;
            model->hessian *= radius * radius;
            z = radius * minimize_in_ball(*model, {}, {}).z;
            if (TUNE(CSHAPE, 0) > 0 && std::ssize(history_) > (z.size() + 1) * (z.size() + 2)) {
                const auto [curvatures, directions] = spectrum_of(model->hessian);
                const Eigen::ArrayXd logs = (curvatures.array().max(0.0) + 0.1 * curvatures.cwiseAbs().maxCoeff()).log();
                const Matrix change = root_ * directions;
                covariance_ = change * ((logs.mean() - logs) * TUNE(CSHAPE, 0)).exp().matrix().asDiagonal() * change.transpose();
            }
        }
    }
    ++asked_;
    const Vector at = mean_ + width_ * (root_ * z);
    for (Index j = 0; j < at.size(); ++j) point[j] = std::clamp(1 - std::abs(1 - std::abs(at[j])), 0.0, 1.0);
    return 0;
}

void Cloud::tell(Ticket /*ticket*/, TrialId trial) {
    members_.push_back(trial);
    history_.push_back(trial);
    if (members_.size() == size_) advance();
}

void Cloud::advance() {
    std::ranges::stable_sort(members_, [&](TrialId a, TrialId b) { return archive_->beats(a, b); });
    const auto n = static_cast<double>(mean_.size());
    const Index parents = std::ssize(members_) / 2;
    Vector weights(parents);
    for (Index i = 0; i < parents; ++i) weights[i] = std::log((static_cast<double>(parents) + 0.5) / static_cast<double>(i + 1));
    weights /= weights.sum();
    const double mass = 1 / weights.squaredNorm();
    Matrix steps(mean_.size(), parents);
    for (Index i = 0; i < parents; ++i) {
        steps.col(i) = (as_column(archive_->point(members_[i])) - mean_) / width_;
        const double length = (inverse_root_ * steps.col(i)).norm();
        if (length > std::sqrt(n) + 2) steps.col(i) *= (std::sqrt(n) + 2) / length;
    }
    const Vector move = steps * weights;
    mean_ += width_ * move;
    const double cs = (mass + 2) / (n + mass + 3);
    const double cc = 4 / (n + 4);
    const double c1 = TUNE(CLEARN, 1) * 2 / ((n + 1.3) * (n + 1.3) + mass);
    const double cmu = std::min(0.9 - c1, TUNE(CLEARN, 1) * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) * (n + 2) + mass));
    width_path_ = (1 - cs) * width_path_ + std::sqrt(cs * (2 - cs) * mass) * (inverse_root_ * move);
    shape_path_ = (1 - cc) * shape_path_ + std::sqrt(cc * (2 - cc) * mass) * move;
    covariance_ = (1 - c1 - cmu) * covariance_ + c1 * shape_path_ * shape_path_.transpose() + cmu * steps * weights.asDiagonal() * steps.transpose();
    const double expected = std::sqrt(n) * (1 - 1 / (4 * n));
    width_ *= std::exp(std::min(0.5, cs / (1 + cs) * (width_path_.norm() / expected - TUNE(CBIAS, 1))));
    const auto [variances, directions] = spectrum_of(covariance_);
    root_ = directions * variances.cwiseSqrt().asDiagonal() * directions.transpose();
    inverse_root_ = directions * variances.cwiseSqrt().cwiseInverse().asDiagonal() * directions.transpose();
    const double widest = std::sqrt(variances.maxCoeff());
    width_ = std::min(width_, 0.3 / widest);
    const bool flat = !archive_->beats(members_.front(), members_[members_.size() * 3 / 4]);
    const double low = archive_->standing(members_.front()).value;
    const double gap = low - archive_->standing(archive_->best()).value;
    const bool hopeless = gap > TUNE(CHOPE, 10) * (archive_->standing(members_.back()).value - low) && archive_->standing(members_.back()).index == Archive::feasible;
    if (TUNE(TRACE, 0)) std::printf("cloud width %.3g gap %.3g\n", width_ * widest, gap);
    members_.clear();
    asked_ = 0;
    if (flat || hopeless || width_ * widest < 1e-9 || !(variances[0] > 1e-12 * variances.maxCoeff())) restart();
}

}  // namespace evolvent
