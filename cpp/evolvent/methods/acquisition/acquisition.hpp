// What a trial at a point is expected to bring, by the surrogates.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "evolvent/methods/proposer.hpp"
#include "evolvent/surrogate/normal.hpp"
#include "evolvent/surrogate/surrogates.hpp"

namespace evolvent {

/// Factors on the deviations of the goals, and of the limits.
struct Daring {
    double goals = 1;
    double limits = 1;

    /// Jitter that the trials have shown is no doubt of the surrogate's, and is never scaled down.
    /// Else trial after trial sits right on several limits, and misses one of them.
    bool whole_jitter = false;
};

/// The logarithm of a product: each goal's expected improvement on its bar, the chance of each
/// limit to hold, and that of the trial not to fail. With one goal that is the constrained expected
/// improvement. With several it is the volume that a trial is expected to gain below their corner.
///
/// Trials that are under way, or have failed, count as if they had read about what was expected.
/// Nothing is then left to learn there, so the trials of a batch go to different places.
class Acquisition {
  public:
    /// One factor, at a point. It is a function of how many deviations the mean is below a level.
    struct Margin {
        double deviations = 0;
        double log_deviation = 0;
        Vector gradient;  ///< of the first
        Vector log_gradient;
    };

    /// `focus` holds the best trials.
    Acquisition(const Situation& situation, Surrogates& surrogates, std::span<const TrialId> focus);

    /// If not, the trials are too few or too much alike, and nothing else may be called.
    bool informed() const { return informed_; }

    const Space& space() const { return problem_->space; }

    /// That of most surrogates. The acquisition is smoothest in those coordinates.
    const InputWarp& input_warp() const;

    /// The goals as they are minimized, so many deviations below their means.
    Vector goals(std::span<const double> point, double deviations = 0) const;

    /// An infinite bar leaves its goal out.
    void aim(const Vector& bars, Daring daring);

    /// Scales all deviations once more.
    void distrust(double factor) { distrust_ = factor; }

    /// Any value up to `to_beat` may be given for one that is no higher.
    double operator()(std::span<const double> point, double to_beat = -infinity) const;

    /// The factors of the limits and of failure alone.
    double log_feasibility(std::span<const double> point) const;

    /// That, with the chance of each goal to be below its bar.
    double log_chance_of_gain(std::span<const double> point) const;

    std::size_t size() const { return factors_.size(); }
    Margin margin(std::size_t factor, std::span<const double> point, bool with_gradients) const;

    /// A factor's logarithm and its derivatives by the deviations, and that by `log_deviation`.
    std::pair<Concave, double> worth(std::size_t factor, double deviations,
                                     double log_deviation) const;

  private:
    struct Factor {
        std::size_t surrogate;
        double sign;
        double level = 0;  // warped, and times the sign
        double noise = 0;
        double power = 1;
        double log_unit = 0;  // of a goal's warped unit at its bar
    };

    void add_limit(Surrogates& surrogates, const Limit& limit);
    std::size_t copy_of(const Surrogate& surrogate);
    double log_factor(std::size_t factor, std::span<const double> point) const;

    const Problem* problem_;
    std::vector<const Surrogate*> originals_;
    std::vector<Surrogate> surrogates_;
    std::vector<Factor> factors_;  // the goals' come first
    std::size_t goal_count_;
    Daring daring_;
    double distrust_ = 1;
    bool informed_ = true;
};

}  // namespace evolvent
