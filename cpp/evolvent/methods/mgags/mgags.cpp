#include "evolvent/methods/mgags/mgags.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace evolvent {
namespace {

/// Values are cut off here, so that their differences and slopes stay finite.
constexpr double largest_value = 1e280;

/// From this share of the segment's size, one pass over it beats a search for each new trial.
constexpr double bulk_share = 0.05;

/// Along the curve the trials come in no order, so a pass fetches this many ahead.
constexpr NodeId lookahead = 16;

/// See Characteristics. The curve may pass through a good part of the box between two failed
/// trials. Of 60 bowls beside a failing half-plane, 45 are found in 400 trials with a share of
/// 0.01, and 58 with this one; 0.3 doubles the failures. A search that only explores must come back
/// sooner still, for it never makes the short intervals that would outweigh a small share.
constexpr double failed_share = 0.15;
constexpr double guided_failed_share = 0.5;

std::vector<double> reliabilities(const MgagsSettings& settings) {
    if (settings.r_low) return {settings.r, *settings.r_low};
    return {settings.r};
}

}  // namespace

MgagsSettings::MgagsSettings(double reliability, std::optional<double> low_reliability,
                             int bits_per_axis, bool use_penalty)
    : r(reliability), r_low(low_reliability), density(bits_per_axis), penalty(use_penalty) {
    const bool ordered = r > 1 && (!r_low || (*r_low > 1 && *r_low < r));
    if (!ordered || !std::isfinite(r)) throw std::invalid_argument("MGAGS needs 1 < r_low < r");
}

std::unique_ptr<Method> MgagsSettings::make(const Problem& problem,
                                            Surrogates& /*surrogates*/) const {
    return std::make_unique<Mgags>(problem, *this);
}

Mgags::Mgags(const Problem& problem, MgagsSettings settings, const Guide* guide)
    : problem_(&problem),
      settings_(std::move(settings)),
      guide_(guide),
      r_(settings_.r),
      curve_(static_cast<int>(problem.space.dimension()), settings_.density),
      segment_(curve_),
      characteristics_(segment_, curve_.dimension(), guide ? 2 : problem.statement.feasible_index(),
                       reliabilities(settings_), guide ? guided_failed_share : failed_share),
      position_(curve_.words()),
      point_(curve_.dimension()) {
    if (!problem.space.unit_cube()) throw std::invalid_argument("a global search needs a box");
    if (settings_.penalty && problem.statement.limit_count() > 0) penalty_.emplace(problem);
}

EVOLVENT_FLATTEN Proposal Mgags::ask(double tolerance, std::span<double> point) {
    NodeId node = no_node;
    while (node == no_node && ends_asked_ <= Segment::last) {
        if (const NodeId end = ends_asked_++; !segment_[end].answered()) node = end;
    }
    if (node == no_node) {
        auto split = characteristics_.best();
        if (!split) split = widest_waiting();
        if (!split) return {waiting_.empty() ? Proposal::exhausted : Proposal::wait};
        const Node& left = segment_[split->left];
        if (left.rho < tolerance) return {Proposal::converged};
        if (guide_ != nullptr) split->share = roomiest_share(split->left);
        interpolate(segment_.position(split->left), segment_.position(left.next), split->share,
                    position_);
        node = split_at(split->left, position_);
    }
    waiting_.push_back(node);
    curve_.point(segment_.position(node), point);
    problem_->space.fold(point);
    return {Proposal::point, node};
}

EVOLVENT_FLATTEN void Mgags::tell(Ticket ticket, TrialId trial) {
    const auto node = static_cast<NodeId>(ticket);
    std::erase(waiting_, node);
    answer(node, trial);
    update_penalty(trial);
}

void Mgags::adopt(std::span<const TrialId> trials) {
    if (trials.empty()) return;
    if (static_cast<double>(trials.size()) > 1 + (bulk_share * segment_.size())) {
        merge(trials);
    } else {
        for (const TrialId trial : trials) {
            place(trial, position_);
            NodeId node = segment_.find(position_);
            if (std::is_neq(compare(segment_.position(node), position_))) {
                node = split_at(node, position_);
            }
            answer(node, trial);
        }
    }
    update_penalty(trials.back());
}

/// It asks only in cells that hold no trial, so all are half a cell away.
double Mgags::spacing() const { return std::ldexp(0.5, -settings_.density); }

void Mgags::transfer(Snapshot& snapshot) {
    snapshot.expect(settings_.r, settings_.r_low.value_or(0), settings_.density, settings_.penalty);
    snapshot(segment_, ends_asked_, waiting_, r_);
    if (penalty_) snapshot(*penalty_);
    if (!snapshot.reading()) return;
    characteristics_.set_reliability(r_);
    characteristics_.reset();
}

void Mgags::retune(double r) {
    r_ = r;
    characteristics_.set_reliability(r);
    rescore();
}

void Mgags::restate() {
    if (penalty_) penalty_->renew();
    rescore();
}

std::optional<Split> Mgags::widest_waiting() const {
    std::optional<Split> widest;
    for (const NodeId node : waiting_) {
        for (const NodeId left : {segment_[node].previous, node}) {
            if (left == no_node || !segment_[left].divisible) continue;
            if (!widest || segment_[left].rho > segment_[widest->left].rho) widest = {left, 0.5};
        }
    }
    return widest;
}

/// The middles of intervals fall on the corners of cells, which the curve passes up to 2^N times.
/// So the rule of the paper, with a large r, tries many points that nearly coincide.
double Mgags::roomiest_share(NodeId left) {
    double most_room = 0;
    double roomiest = 0.5;
    for (const double share : {0.4073, 0.5573, 0.2573, 0.7073}) {
        interpolate(segment_.position(left), segment_.position(segment_[left].next), share,
                    position_);
        curve_.point(position_, point_);
        if (const double room = guide_->room(point_, most_room); room > most_room) {
            most_room = room;
            roomiest = share;
        }
        if (std::isinf(most_room)) break;
    }
    return roomiest;
}

Score Mgags::score(TrialId trial) const {
    return guide_ != nullptr ? guide_->score(trial) : problem_->score(trial);
}

NodeId Mgags::split_at(NodeId left, ConstPosition position) {
    characteristics_.withdraw(left);
    return segment_.insert(left, position);
}

bool Mgags::improves(const Node& node, TrialId trial) const {
    return !node.answered() || score(trial).beats(score(node.trial));
}

void Mgags::assign(NodeId node, TrialId trial) {
    Score own = score(trial);
    if (penalty_ && own.index > 0) own = {1, penalty_->value(trial)};
    // Written so that a NaN, from an overflow in the penalty, becomes the largest value too.
    own.value = own.value < largest_value ? std::max(own.value, -largest_value) : largest_value;
    segment_.assign(node, trial, own);
}

void Mgags::answer(NodeId node, TrialId trial) {
    if (!improves(segment_[node], trial)) return;
    const bool replaces = segment_[node].answered();
    const auto intervals = {segment_[node].previous, node};
    if (replaces) {
        for (const NodeId left : intervals) characteristics_.withdraw(left);
    }
    assign(node, trial);
    characteristics_.note(segment_[node]);
    for (const NodeId left : intervals) characteristics_.enter(left);
    // The better trial may have the higher F, and the lowest F must not linger.
    if (replaces && penalty_) characteristics_.reset();
}

/// Sorts the trials along the curve and threads them into the segment in one pass.
void Mgags::merge(std::span<const TrialId> trials) {
    const std::size_t words = curve_.words();
    LargeVector<Word> positions(trials.size() * words);
    const auto position = [&](std::size_t i) { return Position(&positions[i * words], words); };
    // With the leading word beside it, most comparisons of the sort need not look a position up.
    struct Entry {
        Word leading;
        std::uint32_t row;
        TrialId trial;
    };
    LargeVector<Entry> order(trials.size());
    for (std::uint32_t i = 0; i < trials.size(); ++i) {
        place(trials[i], position(i));
        order[i] = {position(i).back(), i, trials[i]};
    }
    std::ranges::sort(order, [&](const Entry& a, const Entry& b) {
        if (a.leading != b.leading) return a.leading < b.leading;
        const auto along = compare(position(a.row), position(b.row));
        return std::is_eq(along) ? a.row < b.row : std::is_lt(along);
    });
    NodeId node = Segment::first;
    segment_.reserve(trials.size());
    for (std::size_t rank = 0; rank < order.size(); ++rank) {
        const Entry& ahead = order[std::min(rank + lookahead, order.size() - 1)];
        prefetch(position(ahead.row).data());
        prefetch(problem_->trials->outputs(ahead.trial).data());
        const auto [leading, i, trial] = order[rank];
        node = segment_.walk(node, position(i));
        if (std::is_neq(compare(segment_.position(node), position(i)))) {
            node = segment_.insert(node, position(i));
        }
        if (improves(segment_[node], trial)) assign(node, trial);
    }
    characteristics_.reset();
}

void Mgags::place(TrialId trial, Position position) {
    problem_->locate(trial, point_);
    curve_.position(point_, position);
}

void Mgags::update_penalty(TrialId latest) {
    if (penalty_ && penalty_->update(latest + 1)) rescore();
}

void Mgags::rescore() {
    for (NodeId node = 0; node < segment_.size(); ++node) {
        const Node& ahead = segment_[std::min(node + lookahead, segment_.size() - 1)];
        if (ahead.answered()) prefetch(problem_->trials->outputs(ahead.trial).data());
        if (segment_[node].answered()) assign(node, segment_[node].trial);
    }
    characteristics_.reset();
}

}  // namespace evolvent
