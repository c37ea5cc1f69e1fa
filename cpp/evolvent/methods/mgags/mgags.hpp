// The multidimensional general algorithm of global search (Gergel et al. 1992, section 2.4).
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "evolvent/curve/peano.hpp"
#include "evolvent/methods/mgags/characteristics.hpp"
#include "evolvent/methods/mgags/penalty.hpp"
#include "evolvent/methods/mgags/segment.hpp"
#include "evolvent/run/method.hpp"

namespace evolvent {

struct MgagsSettings final : MethodSettings {
    /// Throws std::invalid_argument unless 1 < r_low < r.
    MgagsSettings(double reliability, std::optional<double> low_reliability, int bits_per_axis,
                  bool use_penalty);

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    double r;                     ///< how far the steepest slope seen is overestimated
    std::optional<double> r_low;  ///< the second estimate, if any
    int density;                  ///< of the curve
    bool penalty;                 ///< limits by the penalty, else by the index method
};

/// Steers MGAGS where it explores for another method, and need not converge.
class Guide {
  public:
    virtual ~Guide() = default;

    /// Stands in for the statement's score. The index must be 0, 1 or 2.
    virtual Score score(TrialId trial) const = 0;

    /// Of a few points in the chosen interval, the one with the most room is tried. Any value
    /// up to `to_beat` may be given for a room that is no larger. Infinity takes the first point.
    virtual double room(std::span<const double> point, double to_beat) const = 0;
};

/// Tries the two ends of the curve, then keeps splitting the most promising interval.
///
/// An interval that waits for an answer is split only when there is no other. A cell holds the best
/// of the trials that fall in it. The tolerance is met when the chosen interval's rho is below it.
class Mgags final : public Method {
  public:
    Mgags(const Problem& problem, MgagsSettings settings, const Guide* guide = nullptr);

    Proposal ask(double tolerance, std::span<double> point) override;
    void tell(Ticket ticket, TrialId trial) override;
    void adopt(std::span<const TrialId> trials) override;
    bool global() const override { return true; }
    double spacing() const override;
    void reserve(std::size_t more) override { segment_.reserve(more); }
    void transfer(Snapshot& snapshot) override;

    /// Goes on with another r, and scores all trials anew.
    void retune(double r);

    /// Call when the statement's scalarization has changed.
    void restate();

  private:
    std::optional<Split> widest_waiting() const;
    double roomiest_share(NodeId left);
    Score score(TrialId trial) const;
    NodeId split_at(NodeId left, ConstPosition position);
    bool improves(const Node& node, TrialId trial) const;
    void assign(NodeId node, TrialId trial);
    void answer(NodeId node, TrialId trial);
    void merge(std::span<const TrialId> trials);
    void place(TrialId trial, Position position);
    void update_penalty(TrialId latest);
    void rescore();

    const Problem* problem_;
    MgagsSettings settings_;
    const Guide* guide_;
    double r_;
    PeanoCurve curve_;
    Segment segment_;
    Characteristics characteristics_;
    std::optional<Penalty> penalty_;
    NodeId ends_asked_ = 0;
    std::vector<NodeId> waiting_;
    std::vector<Word> position_;
    std::vector<double> point_;
};

}  // namespace evolvent
