// The curves of a trial, and the numbers that are read off them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "evolvent/core/formula.hpp"

namespace evolvent {

class Trials;

/// What one trial gave for a series: straight lines between its points.
struct Curve {
    /// Sorts the points by their abscissae. Throws std::invalid_argument unless there are some, and
    /// all are finite.
    Curve(std::span<const double> abscissae, std::span<const double> ordinates);

    /// NaN outside its range. At a jump it is the later value.
    double at(double abscissa) const;

    std::vector<double> t;
    std::vector<double> values;
    double last;  ///< the value that the model gave last
};

/// The curve that a key stands for. It lives as long as the source does.
using CurveSource = std::function<const Curve&(double key)>;

/// A column of a mirror that counts as measured, though the model does not give it.
class Readout {
  public:
    Readout() = default;
    Readout(const Readout&) = delete;
    Readout& operator=(const Readout&) = delete;
    virtual ~Readout() = default;

    /// Nothing if the trial lacks what it reads, and NaN if it is undefined there. The `inputs` are
    /// those of the mirror's formulas, with NaN for this readout and the later ones.
    virtual std::optional<double> value(const Trials& source, std::uint32_t trial,
                                        std::span<const double> inputs) const = 0;

    virtual std::uint64_t fingerprint() const = 0;
};

/// max, min, mean, last or at, of a formula that is taken at each point of a series.
class Reduction final : public Readout {
  public:
    /// The series' value is one more input of `term`, the last. Only "at" has a `place`.
    Reduction(std::string_view name, std::size_t series, Formula term,
              std::optional<Formula> place);

    std::optional<double> value(const Trials& source, std::uint32_t trial,
                                std::span<const double> inputs) const override;
    std::uint64_t fingerprint() const override;

  private:
    enum class Kind : std::uint8_t { max, min, mean, last, at };

    Kind kind_;
    std::size_t series_;
    Formula term_;
    std::optional<Formula> place_;
};

}  // namespace evolvent
