// One descent of the derivative-free Gauss-Newton method, from a trial to a local minimum.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/methods/gauss_newton/step.hpp"

namespace evolvent::gauss_newton {

/// A trust-region method on a model of each residual, as that of Cartis and Roberts (2019). Its
/// model takes in all trials nearby, whoever has asked for them, and the region has the shape of
/// the lengths that the model has learned.
class LocalFit {
  public:
    /// What a question is for.
    enum class Purpose : std::uint8_t {
        probe,     ///< the first move along an axis
        step,      ///< to a better fit
        geometry,  ///< to learn a slope, before the region may shrink
        spare,     ///< the same, for a worker that would be idle
    };
    struct Question {
        Purpose purpose;
        std::uint32_t axis = 0;  ///< of a probe
    };

    LocalFit() = default;
    LocalFit(const Residuals& residuals, Plane plane);

    /// Nothing if it waits, or has ended. `rival` is the best end of any other descent, if there is
    /// one: this one gives up when it is not going to beat that.
    std::optional<Question> ask(const Residuals& residuals, TrialId rival, std::span<double> point);
    void tell(const Residuals& residuals, Question question, TrialId trial);

    TrialId centre() const { return plane_.centre; }
    bool ended() const { return ended_; }

    /// Whether it has ended on its way to the rival's minimum, or to one as good.
    bool confirms() const { return confirms_; }

    /// How far the region reaches along any axis, as a share of the box.
    double reach(const Space& space) const;

    void transfer(Snapshot& snapshot);

  private:
    struct Probe {
        std::uint32_t axis;
        std::uint32_t attempt;
    };
    using Points = std::vector<std::vector<double>>;

    Vector region() const;
    void place_probe(const Residuals& residuals, Probe probe, std::span<double> point) const;
    std::optional<Purpose> plan(const Residuals& residuals, TrialId rival);
    ResidualModel refit(const Residuals& residuals);
    PlannedStep safe_step(const Vicinity& vicinity) const;
    bool outdone(const Vicinity& vicinity, const PlannedStep& step, TrialId rival, bool poised);
    bool stalled(const Observations& seen, TrialId rival);
    void judge_step(const Residuals& residuals, TrialId trial);

    Plane plane_;
    Roughness roughness_;
    double radius_ = 0;  // the geometric mean of the region's half-axes

    std::vector<Probe> probes_;            // still to be asked, the next last
    std::vector<std::uint32_t> attempts_;  // of the last probe along each axis
    Points planned_;                       // the next question, last, and spare ones
    std::uint32_t awaited_ = 0;            // open questions that are not spare

    // The last step.
    TrialId origin_ = no_trial;
    double gain_ = 0;
    double length_ = 0;  // in regions
    bool drowned_ = false;
    bool poised_ = false;

    bool doubtful_ = true;          // whether the slopes are to be checked before the next step
    std::uint32_t mendings_ = 0;    // geometry questions since the last step
    std::uint32_t successes_ = 0;   // steps in a row that have not failed
    std::uint32_t overshoots_ = 0;  // steps in a row that were better, but broke a limit
    std::uint32_t drownings_ = 0;   // steps in a row that were lost in the jitter

    TrialId milestone_ = no_trial;  // the centre, so many trials ago
    std::uint32_t since_milestone_ = 0;
    bool ended_ = false;
    bool confirms_ = false;
};

}  // namespace evolvent::gauss_newton
