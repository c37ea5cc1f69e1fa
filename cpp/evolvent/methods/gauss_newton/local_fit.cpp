#include "evolvent/methods/gauss_newton/local_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "evolvent/methods/gauss_newton/failures.hpp"

namespace evolvent::gauss_newton {
namespace {

// The figures below are scores in the races of benchmarks/calibration.py.

/// A probe, and the first and the largest region, as shares of the usual lengths. Probes half as
/// long score 0.01 less.
constexpr double probe_share = 0.05;
constexpr double first_radius = 0.15;
constexpr double largest_radius = 3;

/// If there is a trial for each axis within so many first regions, no probe is needed.
constexpr double stored_reach = 2;

/// What a probe is multiplied by, each time that it has failed or changed nothing.
constexpr std::array probe_factors{1.0, -1.0, 6.0, -0.25};

/// From 3 to 6 neighbours score about the same. With 8 steps the lengths follow each new trial too
/// closely, and score 0.03 less.
constexpr Index neighbours_per_axis = 4;
constexpr int learning_steps = 4;

/// Jitter explains anything, so it has to lower the surprise by this much. With 0, narrow valleys
/// pass for jitter and score 0.02 less. With no such rival, models that do jitter score 0.03 less.
constexpr double jitter_evidence = 5;

/// After a failed trial the region shrinks by this factor, and a wall holds for so many steps. With
/// 0.5, or with 2 or 5 steps, failing models score 0.03 to 0.07 less.
constexpr double after_failure = 0.85;
constexpr std::uint32_t wall_life = 3;

/// So many steps in a row may overshoot a limit unpunished, and so many be lost in the jitter.
constexpr std::uint32_t most_overshoots = 2;
constexpr std::uint32_t most_drownings = 2;

/// A slope is in doubt if its error across the region is so many times that of the curvature.
constexpr double doubt = 3;

/// The shares of its predicted gain below which a step is bad, and above which it is good.
constexpr double bad_ratio = 0.1;
constexpr double good_ratio = 0.7;

/// A gain of this share is none. A descent ends with none in a region of this share of the box, or
/// when the region is down to rounding.
constexpr double least_gain = 1e-8;
constexpr double final_reach = 2e-3;
constexpr double least_reach = 1e-13;

/// Two minima whose criteria differ by less than this share are equally good.
constexpr double same_level = 1e-3;

/// A step aims at the rival if it misses by this share of its length. It is hopeless if it stays
/// inside the region, and gains only that share of the lag.
constexpr double same_target = 0.1;
constexpr double hopeless_gain = 0.02;

/// A descent has stalled if so many trials for each axis gain less than one share of its criterion,
/// or another of what it lags behind its rival.
constexpr double patience = 4;
constexpr double stalling_gain = 1e-5;
constexpr double catching_up = 0.2;

/// The designs at half the region's radius along which the slopes are in doubt, the worst first.
/// Each is judged as it would be run, so that a direction which bounds, constraints or rounding
/// forbid is never in doubt.
std::vector<std::vector<double>> geometry_points(const Vicinity& vicinity) {
    const ResidualModel& model = vicinity.model;
    const Vector& region = vicinity.region;
    const Matrix covariance = region.asDiagonal() * model.slope_covariance() * region.asDiagonal();
    const double bend = (region.array() / model.roughness().lengths.array().exp()).square().mean();
    const double tolerable = square(doubt / 2) * (square(bend) + square(model.jitter()));
    const auto [variances, directions] = spectrum_of(covariance);
    std::vector<std::vector<double>> points;
    for (Index k = region.size() - 1; k >= 0 && variances[k] > 4 * tolerable; --k) {
        std::array sides{vicinity.place(directions.col(k) / 2),
                         vicinity.place(-directions.col(k) / 2)};
        std::array<double, 2> doubts{};
        std::array<double, 2> misfits{};
        for (std::size_t side = 0; side < 2; ++side) {
            const Vector z = vicinity.localize(sides[side]);
            doubts[side] = z.dot(covariance.lazyProduct(z));
            misfits[side] = vicinity.predict(z).head(vicinity.residuals.count()).squaredNorm();
        }
        std::size_t side = misfits[1] < misfits[0] ? 1 : 0;
        if (doubts[side] < doubts[1 - side] / 2) side = 1 - side;
        if (doubts[side] > tolerable) points.push_back(std::move(sides[side]));
    }
    return points;
}

}  // namespace

LocalFit::LocalFit(const Residuals& residuals, Plane plane)
    : plane_(std::move(plane)),
      roughness_(residuals.usual_roughness(plane_)),
      attempts_(plane_.moving.size()),
      milestone_(plane_.centre),
      ended_(plane_.moving.empty()) {
    if (ended_) return;
    radius_ = first_radius * std::exp(roughness_.lengths.mean());
    const auto stored = residuals.around(plane_, region(), false, stored_reach);
    if (std::ssize(stored) >= plane_.size()) return;
    for (auto axis = static_cast<std::uint32_t>(plane_.size()); axis-- > 0;) {
        probes_.push_back({axis, 0});
    }
    doubtful_ = false;
}

Vector LocalFit::region() const {
    return radius_ * (roughness_.lengths.array() - roughness_.lengths.mean()).exp();
}

double LocalFit::reach(const Space& space) const {
    const Vector half_axes = region();
    double farthest = 0;
    for (Index i = 0; i < plane_.size(); ++i) {
        farthest = std::max(farthest, half_axes[i] / space.axis(plane_.moving[i]).extent());
    }
    return farthest;
}

std::optional<LocalFit::Question> LocalFit::ask(const Residuals& residuals, TrialId rival,
                                                std::span<double> point) {
    if (ended_) return std::nullopt;
    if (!probes_.empty()) {
        const Probe probe = probes_.back();
        probes_.pop_back();
        place_probe(residuals, probe, point);
        attempts_[probe.axis] = probe.attempt;
        ++awaited_;
        return Question{Purpose::probe, probe.axis};
    }
    std::optional purpose = Purpose::spare;
    if (awaited_ == 0) {
        purpose = plan(residuals, rival);
        ended_ = !purpose;
        ++awaited_;
    }
    if (ended_ || planned_.empty()) return std::nullopt;
    std::ranges::copy(planned_.back(), point.begin());
    planned_.pop_back();
    return Question{*purpose};
}

/// It goes towards the middle of the box.
void LocalFit::place_probe(const Residuals& residuals, Probe probe, std::span<double> point) const {
    const Axis& axis = residuals.space().axis(plane_.moving[probe.axis]);
    const double from = residuals.seen().point(centre())[plane_.moving[probe.axis]];
    const double usual = probe_share * std::exp(roughness_.lengths[probe.axis]);
    const double factor = probe_factors.at(probe.attempt);
    const double length = std::max(std::abs(factor) * usual, grain(axis, from));
    const double inward = axis.upper() - from >= from - axis.lower() ? 1 : -1;
    const double move = std::copysign(length, inward * factor);
    std::ranges::copy(residuals.place(plane_, move * Vector::Unit(plane_.size(), probe.axis)),
                      point.begin());
}

/// Fills in the next questions, and returns what the first is for. Nothing if it has ended.
std::optional<LocalFit::Purpose> LocalFit::plan(const Residuals& residuals, TrialId rival) {
    const Observations& seen = residuals.seen();
    if (drownings_ >= most_drownings || stalled(seen, rival)) return std::nullopt;
    for (; reach(seen.space()) > least_reach; radius_ *= 0.2, mendings_ = 0) {
        const ResidualModel model = refit(residuals);
        const Vicinity vicinity{residuals, plane_, model, region()};
        const PlannedStep step = safe_step(vicinity);
        const bool idle = !(step.gain > least_gain * seen.standing(centre()).value);
        planned_ = geometry_points(vicinity);
        poised_ = planned_.empty() || mendings_ >= plane_.moving.size();
        if (outdone(vicinity, step, rival, poised_)) return std::nullopt;
        if ((std::exchange(doubtful_, false) || idle) && !poised_) {
            std::ranges::reverse(planned_);
            ++mendings_;
            return Purpose::geometry;
        }
        if (idle && reach(seen.space()) < final_reach) return std::nullopt;
        if (idle) continue;

        // Idle workers learn the slopes at the place to which the step leads.
        planned_.clear();
        length_ = step.z.norm();
        for (Index i = 0; i < plane_.size() && !step.drowned; ++i) {
            const double back = std::copysign(std::max(length_, 0.1) / 3, -step.z[i]);
            planned_.push_back(vicinity.place(step.z + back * Vector::Unit(plane_.size(), i)));
        }
        planned_.push_back(step.point);
        origin_ = centre();
        gain_ = step.gain;
        drowned_ = step.drowned;
        mendings_ = 0;
        return Purpose::step;
    }
    return std::nullopt;
}

/// Jitter can pass for short lengths, and no small change leads from the one belief to the other.
/// So after a bad step, a rival supposes that the nearest trial differs by jitter as much as by
/// curvature.
ResidualModel LocalFit::refit(const Residuals& residuals) {
    const Neighbourhood near = residuals.neighbourhood(plane_, region(), neighbours_per_axis);
    const Roughness usual = residuals.usual_roughness(plane_);
    ResidualModel model(near, roughness_, usual, learning_steps);
    if (doubtful_ && near.offsets.cols() > plane_.size() + 1) {
        const Vector lengths = model.roughness().lengths;
        const double nearest =
            (near.offsets.col(0).array() / lengths.array().exp()).matrix().norm();
        const Roughness jittery{lengths.array() + 0.5,
                                std::clamp(2 * std::log(nearest), -30.0, -3.0)};
        ResidualModel rival(near, jittery, usual, learning_steps);
        if (rival.surprise() + jitter_evidence < model.surprise()) model = std::move(rival);
    }
    roughness_ = model.roughness();
    return model;
}

/// A wall holds only for a while after a failure, so that accidents cannot fence the descent in.
PlannedStep LocalFit::safe_step(const Vicinity& vicinity) const {
    PlannedStep bold = plan_step(vicinity, Walls(plane_.size()));
    if (successes_ >= wall_life) return bold;
    const Walls walls = wall_before_failures(vicinity);
    if (walls.admit(bold.z)) return bold;
    PlannedStep careful = plan_step(vicinity, walls);
    return careful.gain > 0.01 * bold.gain ? std::move(careful) : std::move(bold);
}

bool LocalFit::outdone(const Vicinity& vicinity, const PlannedStep& step, TrialId rival,
                       bool poised) {
    const Observations& seen = vicinity.residuals.seen();
    if (rival == no_trial || seen.beats(centre(), rival)) return false;
    const Score own = seen.standing(centre());
    if (own.index != seen.standing(rival).index) return false;
    const double lag = own.value - seen.standing(rival).value;
    const auto& to = seen.point(rival);
    const double miss = (vicinity.localize(to) - step.z).norm();
    const bool reachable =
        std::ranges::equal(vicinity.place(vicinity.localize(to)), to,
                           [](double a, double b) { return std::abs(a - b) < 1e-9; });
    confirms_ = (reachable && miss < same_target * step.z.norm()) ||
                (poised && std::max(lag, step.gain) < same_level * own.value);
    return confirms_ || (poised && step.z.norm() < 0.9 && step.gain < hopeless_gain * lag);
}

bool LocalFit::stalled(const Observations& seen, TrialId rival) {
    if (since_milestone_ < patience * static_cast<double>(plane_.size() + 1)) return false;
    since_milestone_ = 0;
    const Score before = seen.standing(std::exchange(milestone_, centre()));
    const Score now = seen.standing(centre());
    if (before.index != now.index) return false;
    const bool comparable = rival != no_trial && seen.standing(rival).index == now.index;
    const double lag = comparable ? now.value - seen.standing(rival).value : 0;
    return before.value - now.value <= std::max(stalling_gain * now.value, catching_up * lag);
}

void LocalFit::tell(const Residuals& residuals, Question question, TrialId trial) {
    const bool failed = residuals.failed(trial);
    if (question.purpose != Purpose::spare) {
        --awaited_;
        ++since_milestone_;
    }
    if (question.purpose == Purpose::step) judge_step(residuals, trial);
    if (question.purpose == Purpose::geometry && failed) radius_ *= after_failure;
    if (question.purpose == Purpose::probe &&
        (failed || residuals.at(trial) == residuals.at(centre()))) {
        // One that has changed nothing would change nothing on the other side either.
        const bool level = !failed && trial != centre();
        const std::uint32_t next = attempts_[question.axis] + (level ? 2 : 1);
        if (next < probe_factors.size()) probes_.push_back({question.axis, next});
    }
    if (!failed && residuals.seen().beats(trial, centre())) plane_.centre = trial;
}

void LocalFit::judge_step(const Residuals& residuals, TrialId trial) {
    const Observations& seen = residuals.seen();
    if (residuals.failed(trial)) {
        successes_ = 0;
        radius_ *= after_failure * std::clamp(length_, 0.3, 1.0);
        return;
    }
    ++successes_;
    const Score before = seen.standing(origin_);
    const Score after = seen.standing(trial);
    double ratio = (before.value - after.value) / gain_;
    if (after.index != before.index) ratio = after.index > before.index ? 1 : 0;

    // The trial has taught the model where the limit is, so the next step gets a fair chance.
    const bool overshot =
        after.index < before.index &&
        seen.problem().statement.goal(seen.problem().trials->outputs(trial)) < before.value;
    overshoots_ = overshot ? overshoots_ + 1 : 0;
    if (overshot && overshoots_ <= most_overshoots) return;

    drownings_ = drowned_ && ratio < bad_ratio ? drownings_ + 1 : 0;
    if (ratio > good_ratio) {
        radius_ *= std::max(2 * length_, 0.5);
        radius_ = std::min(
            radius_, largest_radius * std::exp(residuals.usual_roughness(plane_).lengths.mean()));
    } else if (ratio >= bad_ratio) {
        radius_ *= std::clamp(length_, 0.5, 1.0);
    } else {
        doubtful_ = true;
        // With slopes in doubt the region is not to blame, and in jitter a smaller one is no help.
        if ((poised_ || trial == origin_) && !drowned_)
            radius_ *= std::clamp(length_ / 2, 0.25, 0.5);
    }
}

void LocalFit::transfer(Snapshot& snapshot) {
    snapshot(plane_, roughness_, radius_, probes_, attempts_, planned_, awaited_);
    snapshot(origin_, gain_, length_, drowned_, poised_);
    snapshot(doubtful_, mendings_, successes_, overshoots_, drownings_);
    snapshot(milestone_, since_milestone_, ended_, confirms_);
}

}  // namespace evolvent::gauss_newton
