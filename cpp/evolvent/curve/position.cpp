#include "evolvent/curve/position.hpp"

#include <cassert>
#include <cmath>

namespace evolvent {
namespace {

constexpr double word_range = 0x1p64;

struct Product {
    Word high;
    Word low;
};

/// a b + carry in full, by halves since standard C++ has no 128-bit integer.
Product multiply_add(Word a, Word b, Word carry) {
    constexpr Word half = low_bits(32);
    const Word lowest = ((a & half) * (b & half)) + (carry & half);
    const Word cross = ((a >> 32U) * (b & half)) + (lowest >> 32U) + (carry >> 32U);
    const Word middle = ((a & half) * (b >> 32U)) + (cross & half);
    return {((a >> 32U) * (b >> 32U)) + (cross >> 32U) + (middle >> 32U),
            (middle << 32U) | (lowest & half)};
}

/// value = value fraction / 2^64, rounded to the nearest.
void scale(Position value, Word fraction) {
    Word carry = multiply_add(value[0], fraction, Word{1} << 63U).high;
    for (std::size_t i = 1; i < value.size(); ++i) {
        const Product product = multiply_add(value[i], fraction, carry);
        value[i - 1] = product.low;
        carry = product.high;
    }
    value.back() = carry;
}

void add(ConstPosition term, Position sum) {
    bool carry = false;
    for (std::size_t i = 0; i < sum.size(); ++i) {
        const Word total = sum[i] + term[i] + static_cast<Word>(carry);
        carry = carry ? total <= term[i] : total < term[i];
        sum[i] = total;
    }
}

void increment(Position value) {
    for (Word& word : value) {
        if (++word != 0) return;
    }
}

void decrement(Position value) {
    for (Word& word : value) {
        if (word-- != 0) return;
    }
}

}  // namespace

void subtract(ConstPosition a, ConstPosition b, Position difference) {
    bool borrow = false;
    for (std::size_t i = 0; i < a.size(); ++i) {
        const Word word = a[i] - b[i] - static_cast<Word>(borrow);
        borrow = borrow ? a[i] <= b[i] : a[i] < b[i];
        difference[i] = word;
    }
    assert(!borrow);
}

double log2_of(ConstPosition value) {
    std::size_t top = value.size() - 1;
    while (top > 0 && value[top] == 0) --top;
    auto leading = static_cast<double>(value[top]);
    if (top > 0) leading += static_cast<double>(value[top - 1]) / word_range;
    return std::log2(leading) + static_cast<double>(top * word_bits);
}

void interpolate(ConstPosition left, ConstPosition right, double share, Position point) {
    assert(share > 0 && share < 1);
    subtract(right, left, point);
    scale(point, static_cast<Word>(share * word_range));
    add(left, point);
    if (std::is_eq(compare(point, left))) increment(point);
    if (std::is_eq(compare(point, right))) decrement(point);
}

}  // namespace evolvent
