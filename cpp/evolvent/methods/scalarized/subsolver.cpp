#include "evolvent/methods/scalarized/subsolver.hpp"

#include <algorithm>

namespace evolvent {

void Subsolver::restate(Problem problem, std::span<const TrialId> trials) {
    method_.reset();
    questions_.clear();
    problem_ = std::make_unique<Problem>(std::move(problem));
    method_ = settings_->make(*problem_, *surrogates_);
    if (!trials.empty()) method_->adopt(trials);
}

Proposal Subsolver::ask(double tolerance, std::span<double> point) {
    const Proposal proposal = method_->ask(tolerance, point);
    if (proposal.kind != Proposal::point) return proposal;
    questions_.push_back({++asked_, proposal.ticket});
    return {Proposal::point, asked_, proposal.repeat};
}

bool Subsolver::tell(Ticket ticket, TrialId trial) {
    const auto asked = std::ranges::find(questions_, ticket, &Question::number);
    if (asked == questions_.end()) return false;
    const Ticket own = asked->ticket;
    questions_.erase(asked);
    method_->tell(own, trial);
    return true;
}

}  // namespace evolvent
