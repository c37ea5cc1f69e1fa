// The settings of the direct searches, in the user's units.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "evolvent/methods/direct/nelder_mead.hpp"
#include "evolvent/run/method.hpp"

namespace evolvent::direct {

/// The first move along each parameter, fixed ones included. If empty, a tenth of the box.
using Steps = std::vector<double>;

// Each `make` throws std::invalid_argument for a space that the search or its settings do not fit.

struct NelderMeadSettings final : MethodSettings {
    NelderMeadSettings(NelderMeadRules its_rules, Steps first_steps,
                       std::vector<std::vector<double>> first_simplex);

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    NelderMeadRules rules;
    Steps steps;
    std::vector<std::vector<double>> simplex;  ///< if not empty, replaces the start and the steps
};

struct RegularSimplexSettings final : MethodSettings {
    explicit RegularSimplexSettings(Steps first_steps);

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    Steps steps;
};

struct HookeJeevesSettings final : MethodSettings {
    explicit HookeJeevesSettings(Steps first_steps);

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    Steps steps;
};

struct SectionSettings final : MethodSettings {
    /// With this many, two parts of the grid are less than 1e-15 of the interval.
    static constexpr int max_trials = 73;

    /// Throws std::invalid_argument unless the count is from 1 to `max_trials`.
    explicit SectionSettings(std::optional<int> planned_trials);

    std::unique_ptr<Method> make(const Problem& problem, Surrogates& surrogates) const override;

    std::optional<int> trials;  ///< for Fibonacci search; none for golden section
};

}  // namespace evolvent::direct
