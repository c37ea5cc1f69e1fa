#include "evolvent/methods/front/pursuit.hpp"

#include <utility>

namespace evolvent {
namespace {

/// A ticket is the descent's number and its own ticket.
constexpr unsigned number_shift = 32;
constexpr std::uint32_t numbers = 1U << 24U;

}  // namespace

void Pursuit::aim(Scalarization scalarization) {
    drop();
    problem_.statement.scalarize(std::move(scalarization));
    seen_.reassess();
}

void Pursuit::start(TrialId trial, double radius) {
    descent_ = Descent(seen_, trial, radius);
    number_ = (number_ + 1) % numbers;
    running_ = true;
}

std::optional<Ticket> Pursuit::ask(double tolerance, std::span<double> point) {
    if (!running_) return std::nullopt;
    const auto [kind, ticket, repeat] = descent_.ask(seen_, tolerance, point);
    if (kind == Proposal::point) return (Ticket{number_} << number_shift) | ticket;
    running_ = kind == Proposal::wait;
    return std::nullopt;
}

bool Pursuit::tell(Ticket ticket, TrialId trial) {
    if (!running_ || ticket >> number_shift != number_) return false;
    descent_.tell(seen_, static_cast<std::uint32_t>(ticket), trial);
    return true;
}

}  // namespace evolvent
