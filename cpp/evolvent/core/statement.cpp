#include "evolvent/core/statement.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <string>
#include <utility>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {

Statement::Statement(std::size_t output_count, std::vector<Goal> goals, std::vector<Limit> limits,
                     std::vector<std::size_t> further, std::shared_ptr<const Derivation> derivation)
    : output_count_(output_count),
      goals_(std::move(goals)),
      stated_limits_(std::move(limits)),
      further_(std::move(further)),
      derivation_(std::move(derivation)) {
    for (const Limit& limit : stated_limits_) {
        std::ranges::copy(split(limit), std::back_inserter(limits_));
    }
    for (std::size_t i = 0; i < goals_.size(); ++i) {
        std::ranges::copy(pieces_of(goals_[i]), std::back_inserter(pieces_));
        owners_.resize(pieces_.size(), i);
    }
    require(readouts().size() + formulas().size() <= output_count, "each formula needs an output");
    require(!goals_.empty() && goals_.size() <= max_goals, "a statement has 1 to 8 goals");
    if (limits_.size() > max_limits) {
        throw std::invalid_argument("a statement may have at most " + std::to_string(max_limits) +
                                    " limits; join some into one");
    }
    const auto unknown = [&](const auto& each) { return each.output >= output_count; };
    if (std::ranges::any_of(goals_, unknown) || std::ranges::any_of(limits_, unknown) ||
        std::ranges::any_of(pieces_, unknown) || std::ranges::any_of(stated_limits_, unknown) ||
        std::ranges::any_of(further_, [&](std::size_t output) { return output >= output_count; })) {
        throw std::invalid_argument("the statement names an output that the model lacks");
    }
    for (const auto& [output, sign] : goals_) {
        require(sign == 0 || std::abs(sign) == 1, "a goal's sign is 1, -1 or 0");
    }
    for (const auto& [output, sign, bound] : limits_) {
        require(std::abs(sign) == 1 && !std::isnan(bound), "a limit needs a sign and a bound");
    }
}

std::span<const Formula> Statement::formulas() const {
    return derivation_ ? derivation_->formulas : std::span<const Formula>();
}

std::vector<Goal> Statement::pieces_of(const Goal& whole) const {
    if (!derivation_) return {whole};
    const auto found = std::ranges::find(derivation_->splits, whole, &Piecewise::whole);
    if (found == derivation_->splits.end() || found->pieces.empty()) return {whole};
    return found->pieces;
}

std::vector<Limit> Statement::split(const Limit& limit) const {
    std::vector<Limit> limits;
    for (const auto& [output, sign] : pieces_of({limit.output, limit.sign})) {
        limits.push_back({output, sign, sign == limit.sign ? limit.bound : -limit.bound});
    }
    return limits;
}

Statement Statement::single(std::size_t goal, std::span<const Limit> further) const {
    std::vector<Limit> limits = stated_limits_;
    limits.insert(limits.end(), further.begin(), further.end());
    return {output_count_, {goals_[goal]}, std::move(limits), further_, derivation_};
}

bool Statement::can_judge(std::span<const double> outputs) const {
    const auto given = [&](std::size_t output) { return std::isfinite(outputs[output]); };
    return std::ranges::all_of(goals_, given, &Goal::output) &&
           std::ranges::all_of(limits_, given, &Limit::output) &&
           std::ranges::all_of(further_, given);
}

double Statement::room(std::size_t limit) const {
    double room = std::numeric_limits<double>::infinity();
    for (std::size_t other = 0; other < limits_.size(); ++other) {
        if (!opposite(limit, other)) continue;
        const double apart = limits_[limit].sign * (limits_[limit].bound - limits_[other].bound);
        room = std::min(room, std::max(0.0, apart));
    }
    return room;
}

double Statement::violation(std::span<const double> outputs,
                            std::span<const double> weights) const {
    double total = 0;
    for (std::size_t j = 0; j < limits_.size(); ++j) {
        if (const double over = excess(j, outputs); over > 0) total += weights[j] * over;
    }
    return total;
}

double Statement::scalarized(std::span<const double> outputs) const {
    return scalarization_([&](std::size_t i) { return goal(i, outputs); });
}

std::uint64_t Statement::fingerprint() const {
    std::uint64_t hash = goals_.size();
    for (const auto& [output, sign] : goals_) hash = hash_of(std::array{sign}, mix(hash, output));
    for (const auto& [output, sign, bound] : limits_) {
        hash = hash_of(std::array{sign, bound}, mix(hash, output));
    }
    for (const auto& readout : readouts()) hash = mix(hash, readout->fingerprint());
    for (const Formula& formula : formulas()) hash = mix(hash, formula.fingerprint());
    return hash;
}

}  // namespace evolvent
