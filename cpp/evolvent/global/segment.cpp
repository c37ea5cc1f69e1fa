#include "evolvent/global/segment.hpp"

#include <cmath>
#include <iterator>

namespace evolvent {

Segment::Segment(const PeanoCurve& curve)
    : curve_(curve),
      words_(curve.words()),
      nodes_(2),
      positions_(2 * words_),
      length_(words_),
      tree_(ByPosition{this}) {
    curve.last(std::span(positions_).last(words_));
    link(first, last);
}

NodeId Segment::insert(NodeId left, ConstPosition position) {
    const NodeId node = size();
    nodes_.emplace_back();
    positions_.insert(positions_.end(), position.begin(), position.end());
    link(node, nodes_[left].next);
    link(left, node);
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

void Segment::link(NodeId left, NodeId right) {
    subtract(position(right), position(left), length_);
    const double log_length = log2_of(length_);
    Node& node = nodes_[left];
    node.rho = std::exp2((log_length - curve_.bits()) / curve_.dimension());
    node.divisible = log_length > 0;
    node.next = right;
    node.next_index = nodes_[right].index;
    node.next_value = nodes_[right].value;
    ++node.edition;
    nodes_[right].previous = left;
}

}  // namespace evolvent
