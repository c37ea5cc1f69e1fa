#include "evolvent/methods/mgags/segment.hpp"

#include <algorithm>
#include <functional>
#include <iterator>

namespace evolvent {

Segment::Segment(const PeanoCurve& curve)
    : distance_(curve),
      words_(curve.words()),
      nodes_(2),
      positions_(2 * words_),
      length_(words_),
      tree_(ByPosition{this}) {
    curve.last(std::span(positions_).last(words_));
    nodes_[first].next = last;
    nodes_[last].previous = first;
    measure(nodes_[first], position(first), position(last));
}

NodeId Segment::insert(NodeId left, ConstPosition position) {
    const NodeId node = size();
    append(nodes_, nodes_[left]);
    append(positions_, position);
    Node& before = nodes_[left];
    Node& added = nodes_.back();
    added.previous = left;
    added.trial = no_trial;
    added.index = Node::unanswered;
    measure(added, position, this->position(added.next));
    nodes_[added.next].previous = node;

    before.next = node;
    before.next_index = Node::unanswered;
    measure(before, this->position(left), position);
    return node;
}

void Segment::assign(NodeId node, TrialId trial, Score score) {
    Node& right = nodes_[node];
    right.trial = trial;
    right.index = static_cast<std::int16_t>(score.index);
    right.value = score.value;
    ++right.edition;
    if (node == first) return;
    Node& left = nodes_[right.previous];
    left.next_index = right.index;
    left.next_value = right.value;
    ++left.edition;
}

NodeId Segment::find(ConstPosition position) {
    while (tree_.size() < size()) tree_.insert(static_cast<NodeId>(tree_.size()));
    return *std::prev(tree_.upper_bound(position));
}

NodeId Segment::walk(NodeId from, ConstPosition position) const {
    while (from != last && std::is_lteq(compare(this->position(nodes_[from].next), position))) {
        from = nodes_[from].next;
    }
    return from;
}

inline void Segment::measure(Node& node, ConstPosition from, ConstPosition to) {
    subtract(to, from, length_);
    node.rho = distance_(length_);
    node.divisible =
        length_[0] > 1 || std::ranges::any_of(length_.begin() + 1, length_.end(), std::identity{});
    ++node.edition;
}

}  // namespace evolvent
