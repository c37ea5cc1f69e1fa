#include "evolvent/core/formula.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/numbers.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

using Operands = std::array<double, 3>;

struct Operation {
    std::string_view name;
    std::size_t count;
    double (*value)(Operands);
    /// The derivative by each operand, given the value.
    Operands (*slopes)(Operands, double);
};

constexpr double one_if(bool holds) { return holds ? 1 : 0; }

constexpr Operands no_slopes(Operands /*operands*/, double /*value*/) { return {}; }

constexpr Operands slopes_of_chosen(Operands x, double y) {
    return {one_if(y == x[0]), one_if(y != x[0])};
}

double erf_slope(double x) { return 2 * std::numbers::inv_sqrtpi * std::exp(-x * x); }

/// The standard library has no digamma function.
double gamma_slope(double x) {
    constexpr double step = 1e-6;
    return (std::tgamma(x + step) - std::tgamma(x - step)) / (2 * step);
}

constexpr std::size_t number_node = 0;
constexpr std::size_t input_node = 1;

// clang-format off
constexpr auto operations = std::to_array<Operation>({
    {"number", 0, nullptr, nullptr},
    {"input", 0, nullptr, nullptr},
    {"+", 2, [](Operands x) { return x[0] + x[1]; },
             [](Operands, double) { return Operands{1, 1}; }},
    {"-", 2, [](Operands x) { return x[0] - x[1]; },
             [](Operands, double) { return Operands{1, -1}; }},
    {"*", 2, [](Operands x) { return x[0] * x[1]; },
             [](Operands x, double) { return Operands{x[1], x[0]}; }},
    {"/", 2, [](Operands x) { return x[0] / x[1]; },
             [](Operands x, double y) { return Operands{1 / x[1], -y / x[1]}; }},
    {"^", 2, [](Operands x) { return x[1] == 2 ? square(x[0]) : std::pow(x[0], x[1]); },
             [](Operands x, double y) {
                 return Operands{x[1] * std::pow(x[0], x[1] - 1), y == 0 ? 0 : y * std::log(x[0])};
             }},
    {"negative", 1, [](Operands x) { return -x[0]; },
                    [](Operands, double) { return Operands{-1}; }},
    {"<", 2, [](Operands x) { return one_if(x[0] < x[1]); }, no_slopes},
    {"<=", 2, [](Operands x) { return one_if(x[0] <= x[1]); }, no_slopes},
    {">", 2, [](Operands x) { return one_if(x[0] > x[1]); }, no_slopes},
    {">=", 2, [](Operands x) { return one_if(x[0] >= x[1]); }, no_slopes},
    // As in NumPy, a NaN on either side is passed on.
    {"min", 2, [](Operands x) { return x[0] <= x[1] || std::isnan(x[0]) ? x[0] : x[1]; },
               slopes_of_chosen},
    {"max", 2, [](Operands x) { return x[0] >= x[1] || std::isnan(x[0]) ? x[0] : x[1]; },
               slopes_of_chosen},
    {"where", 3, [](Operands x) { return x[0] != 0 ? x[1] : x[2]; },
                 [](Operands x, double) {
                     return Operands{0, one_if(x[0] != 0), one_if(x[0] == 0)};
                 }},
    {"abs", 1, [](Operands x) { return std::abs(x[0]); },
               [](Operands x, double) { return Operands{std::copysign(1.0, x[0])}; }},
    {"sign", 1, [](Operands x) { return std::abs(x[0]) > 0 ? std::copysign(1.0, x[0]) : x[0]; },
                no_slopes},
    {"exp", 1, [](Operands x) { return std::exp(x[0]); },
               [](Operands, double y) { return Operands{y}; }},
    {"expm1", 1, [](Operands x) { return std::expm1(x[0]); },
                 [](Operands, double y) { return Operands{y + 1}; }},
    {"log", 1, [](Operands x) { return std::log(x[0]); },
               [](Operands x, double) { return Operands{1 / x[0]}; }},
    {"log1p", 1, [](Operands x) { return std::log1p(x[0]); },
                 [](Operands x, double) { return Operands{1 / (1 + x[0])}; }},
    {"log2", 1, [](Operands x) { return std::log2(x[0]); },
                [](Operands x, double) { return Operands{std::numbers::log2e / x[0]}; }},
    {"log10", 1, [](Operands x) { return std::log10(x[0]); },
                 [](Operands x, double) { return Operands{std::numbers::log10e / x[0]}; }},
    {"sqrt", 1, [](Operands x) { return std::sqrt(x[0]); },
                [](Operands, double y) { return Operands{1 / (2 * y)}; }},
    {"cbrt", 1, [](Operands x) { return std::cbrt(x[0]); },
                [](Operands, double y) { return Operands{1 / (3 * y * y)}; }},
    {"sin", 1, [](Operands x) { return std::sin(x[0]); },
               [](Operands x, double) { return Operands{std::cos(x[0])}; }},
    {"cos", 1, [](Operands x) { return std::cos(x[0]); },
               [](Operands x, double) { return Operands{-std::sin(x[0])}; }},
    {"tan", 1, [](Operands x) { return std::tan(x[0]); },
               [](Operands, double y) { return Operands{1 + (y * y)}; }},
    {"arcsin", 1, [](Operands x) { return std::asin(x[0]); },
                  [](Operands, double y) { return Operands{1 / std::cos(y)}; }},
    {"arccos", 1, [](Operands x) { return std::acos(x[0]); },
                  [](Operands, double y) { return Operands{-1 / std::sin(y)}; }},
    {"arctan", 1, [](Operands x) { return std::atan(x[0]); },
                  [](Operands x, double) { return Operands{1 / (1 + square(x[0]))}; }},
    {"sinh", 1, [](Operands x) { return std::sinh(x[0]); },
                [](Operands x, double) { return Operands{std::cosh(x[0])}; }},
    {"cosh", 1, [](Operands x) { return std::cosh(x[0]); },
                [](Operands x, double) { return Operands{std::sinh(x[0])}; }},
    {"tanh", 1, [](Operands x) { return std::tanh(x[0]); },
                [](Operands, double y) { return Operands{1 - (y * y)}; }},
    {"erf", 1, [](Operands x) { return std::erf(x[0]); },
               [](Operands x, double) { return Operands{erf_slope(x[0])}; }},
    {"erfc", 1, [](Operands x) { return std::erfc(x[0]); },
                [](Operands x, double) { return Operands{-erf_slope(x[0])}; }},
    {"gamma", 1, [](Operands x) { return std::tgamma(x[0]); },
                 [](Operands x, double) { return Operands{gamma_slope(x[0])}; }},
});
// clang-format on

Operands gathered(const std::array<std::size_t, 3>& nodes, std::span<const double> values) {
    return {values[nodes[0]], values[nodes[1]], values[nodes[2]]};
}

}  // namespace

Formula::Formula(std::size_t input_count, std::span<const Step> program)
    : input_count_(input_count) {
    std::vector<std::size_t> stack;
    for (const auto& [name, number] : program) {
        const auto found = std::ranges::find(operations, std::string_view(name), &Operation::name);
        require(found != operations.end(), "a formula has an unknown operation");
        require(stack.size() >= found->count, "an operation of a formula lacks an operand");
        Node node{static_cast<std::size_t>(found - operations.begin()), number, {}};
        for (std::size_t k = found->count; k-- > 0; stack.pop_back()) {
            node.operands[k] = stack.back();
        }
        if (node.operation == input_node) {
            require(number >= 0 && number < static_cast<double>(input_count),
                    "a formula reads an input that it does not have");
            node.operands[0] = inputs_.emplace_back(static_cast<std::size_t>(number));
        }
        stack.push_back(nodes_.size());
        nodes_.push_back(node);
    }
    require(stack.size() == 1, "a formula must leave one value");
    std::ranges::sort(inputs_);
    inputs_.erase(std::ranges::unique(inputs_).begin(), inputs_.end());
}

std::span<const double> Formula::evaluate(std::span<const double> inputs) const {
    thread_local std::vector<double> values;
    values.resize(nodes_.size());
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
        const auto& [operation, number, operands] = nodes_[i];
        if (operation == number_node) {
            values[i] = number;
        } else if (operation == input_node) {
            values[i] = inputs[operands[0]];
        } else {
            values[i] = operations[operation].value(gathered(operands, values));
        }
    }
    return values;
}

double Formula::value(std::span<const double> inputs) const { return evaluate(inputs).back(); }

double Formula::value(std::span<const double> inputs, std::span<double> gradient) const {
    const auto values = evaluate(inputs);
    thread_local std::vector<double> adjoints;
    adjoints.assign(nodes_.size(), 0);
    adjoints.back() = 1;
    std::ranges::fill(gradient, 0);
    for (std::size_t i = nodes_.size(); i-- > 0;) {
        const auto& [operation, number, operands] = nodes_[i];
        // A branch that was not taken may well be undefined.
        if (adjoints[i] == 0 || operation == number_node) continue;
        if (operation == input_node) {
            gradient[operands[0]] += adjoints[i];
            continue;
        }
        const Operands slopes = operations[operation].slopes(gathered(operands, values), values[i]);
        for (std::size_t k = 0; k < operations[operation].count; ++k) {
            adjoints[operands[k]] = adjoints[i] * slopes[k];
        }
    }
    return values.back();
}

std::uint64_t Formula::fingerprint() const {
    std::uint64_t hash = input_count_;
    for (const Node& node : nodes_) hash = hash_of({&node.number, 1}, mix(hash, node.operation));
    return hash;
}

}  // namespace evolvent
