// A formula of numbered inputs, with its gradient.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace evolvent {

/// Where it is undefined its value is NaN or infinite. It may be shared between threads.
class Formula {
  public:
    /// ("number", its value), ("input", its place), or the name of an operation and any number.
    /// The names are those of python/evolvent/formula/expression.py.
    using Step = std::pair<std::string, double>;

    /// Throws std::invalid_argument unless the steps, in postfix order, leave one value.
    Formula(std::size_t input_count, std::span<const Step> program);

    std::size_t input_count() const { return input_count_; }

    /// The inputs that it reads, in rising order.
    std::span<const std::size_t> inputs() const { return inputs_; }

    double value(std::span<const double> inputs) const;

    /// Also writes the derivative by each input. At a kink it is that of one side.
    double value(std::span<const double> inputs, std::span<double> gradient) const;

    std::uint64_t fingerprint() const;

  private:
    struct Node {
        std::size_t operation;
        double number;
        /// Earlier nodes. Of an input, the first is its place.
        std::array<std::size_t, 3> operands;
    };

    /// The value of every node, valid until this thread evaluates another formula.
    std::span<const double> evaluate(std::span<const double> inputs) const;

    std::size_t input_count_;
    std::vector<Node> nodes_;
    std::vector<std::size_t> inputs_;
};

}  // namespace evolvent
