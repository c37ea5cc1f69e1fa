// One design for several goals, by any method.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "evolvent/run/method.hpp"

namespace evolvent {

struct Preference {
    /// Throws std::invalid_argument unless the weights are at least 0, and not all 0.
    Preference(std::vector<double> goal_weights, std::vector<double> reference_point);

    /// The statement with the scalarization that this makes on a scale.
    Statement scalarized(Statement statement, const Scale& scale) const;

    std::vector<double> weights;    ///< they add up to 1
    std::vector<double> reference;  ///< the origin, in the user's signs; if empty, the best values
};

/// Has a method minimize the goals' scalarization, on a scale that comes from the trials. When the
/// scale has changed, the method is rebuilt from the trials, as for any new statement.
struct CompromiseSettings final : MethodSettings {
    CompromiseSettings(std::shared_ptr<const MethodSettings> for_one_goal, Preference wanted,
                       bool locate_ends)
        : method(std::move(for_one_goal)), preference(std::move(wanted)), ends(locate_ends) {}

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    std::shared_ptr<const MethodSettings> method;
    Preference preference;

    /// Whether descents first locate the front's ends. Else the method's own trials set the scale.
    bool ends;
};

/// The scale that the stored trials within the bounds give.
Scale stored_scale(const Problem& problem);

}  // namespace evolvent
