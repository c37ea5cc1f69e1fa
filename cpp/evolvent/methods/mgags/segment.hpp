// The cells of the curve that have been asked for, in their order along it.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <set>
#include <span>
#include <vector>

#include "evolvent/curve/distance.hpp"
#include "evolvent/run/method.hpp"
#include "evolvent/support/memory.hpp"

namespace evolvent {

using NodeId = std::uint32_t;
inline constexpr NodeId no_node = std::numeric_limits<NodeId>::max();

/// A cell, and the interval from it to the next. It holds a copy of the next cell's score, so that
/// a pass over all intervals reads memory in order.
struct Node {
    static constexpr std::int16_t unanswered = -1;

    double value = 0;  ///< z
    double next_value = 0;
    double rho = 0;  ///< the interval's length to the power 1 / N
    NodeId previous = no_node;
    NodeId next = no_node;
    TrialId trial = no_trial;
    std::uint32_t edition = 0;        ///< counts the interval's changes, to spot outdated ratings
    std::int16_t index = unanswered;  ///< as in Score
    std::int16_t next_index = unanswered;
    bool divisible = false;  ///< whether the interval has a cell inside

    bool answered() const { return index != unanswered; }
};

/// A linked list that begins with the two ends of the curve. Nodes are never removed.
class Segment {
  public:
    static constexpr NodeId first = 0;
    static constexpr NodeId last = 1;

    explicit Segment(const PeanoCurve& curve);
    Segment(const Segment&) = delete;
    Segment& operator=(const Segment&) = delete;
    ~Segment() = default;

    NodeId size() const { return static_cast<NodeId>(nodes_.size()); }
    std::span<const Node> nodes() const { return nodes_; }
    const Node& operator[](NodeId node) const { return nodes_[node]; }

    ConstPosition position(NodeId node) const {
        return std::span(positions_).subspan(node * words_, words_);
    }

    void prefetch(NodeId node) const {
        evolvent::prefetch(&nodes_[node].value);
        evolvent::prefetch(&nodes_[node].divisible);
        evolvent::prefetch(&positions_[node * words_]);
    }

    /// Makes room for so many more nodes at once.
    void reserve(std::size_t more) {
        nodes_.reserve(std::bit_ceil(nodes_.size() + more));
        positions_.reserve(nodes_.capacity() * words_);
    }

    /// Adds an unanswered node at `position`, which lies strictly inside the interval of `left`.
    NodeId insert(NodeId left, ConstPosition position);

    void assign(NodeId node, TrialId trial, Score score);

    /// The last node at or before `position`, by a search tree.
    NodeId find(ConstPosition position);

    /// The same, by walking on from a node that is no further along.
    NodeId walk(NodeId from, ConstPosition position) const;

    void transfer(Snapshot& snapshot) { snapshot(nodes_, positions_); }

  private:
    struct ByPosition {
        using is_transparent = void;
        const Segment* segment;

        ConstPosition key(NodeId node) const { return segment->position(node); }
        static ConstPosition key(ConstPosition position) { return position; }
        bool operator()(const auto& a, const auto& b) const {
            return std::is_lt(compare(key(a), key(b)));
        }
    };

    void measure(Node& node, ConstPosition from, ConstPosition to);

    CurveDistance distance_;
    std::size_t words_;
    LargeVector<Node> nodes_;
    LargeVector<Word> positions_;
    std::vector<Word> length_;
    // Filled only when `find` is called: a search that keeps to the curve never pays for it.
    std::set<NodeId, ByPosition> tree_;
};

}  // namespace evolvent
