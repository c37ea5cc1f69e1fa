#include "evolvent/core/precision.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "evolvent/support/require.hpp"

namespace evolvent {
namespace {

/// So many tell any two doubles apart.
constexpr int all_digits = std::numeric_limits<double>::max_digits10;

/// The least double, 5e-324, has all its digits within so many decimals.
constexpr int all_decimals = 324 + all_digits;

/// The length of -1e-100.
constexpr int fewest_characters = 7;

/// A change of units after printing spoils the last bits of a value, but not so many digits.
constexpr int sound_digits = 12;

/// Programs print up to so many by default. An output with more counts as exact.
constexpr int few_digits = 8;

/// Reads what std::to_chars writes with these arguments, which is rounded exactly.
Decimal printed(double value, auto... format) {
    std::array<char, all_decimals + 8> text{};
    const char* const end = std::to_chars(text.data(), &text.back(), value, format...).ptr;
    Decimal read{0, 0};
    bool after_point = false;
    const char* at = text.data() + (text[0] == '-' ? 1 : 0);
    for (; at != end && *at != 'e'; ++at) {
        if (*at == '.') {
            after_point = true;
            continue;
        }
        read.mantissa = (10 * read.mantissa) + (*at - '0');
        if (after_point) --read.place;
    }
    if (at != end) read.place += static_cast<int>(std::strtol(at + 1, nullptr, 10));
    if (value < 0) read.mantissa = -read.mantissa;
    return read;
}

/// The characters of Python's repr that are not significant digits.
int repr_overhead(bool negative, int exponent) {
    const int sign_and_point = negative ? 2 : 1;
    if (exponent >= -4 && exponent < 16) return sign_and_point + std::max(-exponent, 0);
    return sign_and_point + (std::abs(exponent) < 100 ? 4 : 5);
}

}  // namespace

double Decimal::value() const {
    // With no point in it, the text means the same in every locale.
    std::array<char, 40> text{};
    char* const end = std::to_chars(text.data(), text.data() + 20, mantissa).ptr;
    *end = 'e';
    std::to_chars(end + 1, &text.back(), place);
    return std::strtod(text.data(), nullptr);
}

int Decimal::digits() const {
    int count = 1;
    for (std::int64_t rest = mantissa / 10; rest != 0; rest /= 10) ++count;
    return count;
}

void Precision::validate() const {
    require(decimals || digits || characters, "a precision needs decimals, digits or characters");
    require(decimals.value_or(0) >= 0 && digits.value_or(1) >= 1 &&
                characters.value_or(fewest_characters) >= fewest_characters,
            "the precision leaves no room for a digit");
}

Decimal Precision::written(double value) const {
    const Decimal shortest = printed(value, std::chars_format::scientific);
    const int exponent = shortest.place + shortest.digits() - 1;
    const int after_point = std::min(decimals.value_or(0), all_decimals);
    int kept = digits.value_or(0);
    if (decimals) kept = std::max(kept, exponent + 1 + after_point);
    if (characters) kept = std::max({kept, 1, *characters - repr_overhead(value < 0, exponent)});
    if (kept == 0) return printed(value, std::chars_format::fixed, after_point);

    kept = std::min(kept, all_digits);
    const Decimal rounded = printed(value, std::chars_format::scientific, kept - 1);
    const int place = exponent + 1 - kept;
    // 9.96 to two digits is printed as 1.0e1, but its neighbour below is 9.9.
    return rounded.place > place ? Decimal{10 * rounded.mantissa, place} : rounded;
}

void Rounding::see(double value) {
    if (most_digits_ > few_digits || !std::isnormal(value)) return;
    Decimal shown = printed(value, std::chars_format::scientific, sound_digits - 1);
    for (; shown.mantissa % 10 == 0; shown.mantissa /= 10) ++shown.place;
    most_digits_ = std::max(most_digits_, shown.digits());
    finest_place_ = std::min(finest_place_, shown.place);
}

double Rounding::grain(double value) const {
    if (most_digits_ == 0 || most_digits_ > few_digits) return 0;
    const double last_place = std::floor(std::log10(std::abs(value))) + 1 - most_digits_;
    return std::pow(10.0, std::max<double>(finest_place_, last_place));
}

}  // namespace evolvent
