#include "evolvent/core/trials.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <stdexcept>

#include "evolvent/support/hash.hpp"
#include "evolvent/support/require.hpp"

namespace evolvent {

Trials::Trials(std::size_t parameters, std::size_t outputs, std::uint32_t revision, bool noisy)
    : parameter_count_(parameters),
      output_count_(outputs),
      present_revision_(revision),
      noisy_(noisy) {
    if (parameters == 0 || outputs == 0) {
        throw std::invalid_argument("a model needs at least one parameter and one output");
    }
    if (std::max(parameters, outputs) > 10'000'000) {
        throw std::invalid_argument("a model may have at most 10,000,000 parameters or outputs");
    }
}

Trials::Trials(const Trials& source, std::span<const Formula> formulas)
    : Trials(source.parameter_count_, source.output_count_ + formulas.size(),
             source.present_revision_, source.noisy_) {
    for (const Formula& formula : formulas) {
        require(formula.input_count() == source.output_count_ + parameter_count_,
                "a formula belongs to a model of another size");
    }
    formulas_.assign(formulas.begin(), formulas.end());
    follow(source);
}

void Trials::follow(const Trials& source) {
    thread_local std::vector<double> inputs;
    thread_local std::vector<double> row;
    const auto lacks = [&](std::size_t input) { return !std::isfinite(inputs[input]); };
    for (TrialId trial = size(); trial < source.size(); ++trial) {
        const auto design = source.x(trial);
        row.assign(source.outputs(trial).begin(), source.outputs(trial).end());
        inputs = row;
        inputs.insert(inputs.end(), design.begin(), design.end());
        bool undefined = false;
        for (const Formula& each : formulas_) {
            const bool known = std::ranges::none_of(each.inputs(), lacks);
            row.push_back(known ? each.value(inputs) : std::numeric_limits<double>::quiet_NaN());
            undefined = undefined || (known && !std::isfinite(row.back()));
        }
        const Record record{.duration = source.duration(trial),
                            .number = source.number(trial),
                            .revision = source.revision(trial),
                            .failed = source.failed(trial) || undefined,
                            .stale = source.stale(trial)};
        add(design, row, record, source.repeat(trial));
    }
}

TrialId Trials::add(std::span<const double> x, std::span<const double> outputs,
                    const Record& record, bool repeat) {
    assert(x.size() == parameter_count_ && outputs.size() == output_count_);
    assert(repeat == (find(x) != no_trial));
    const TrialId trial = size();
    if (trial == index_.capacity()) reindex(std::size_t{trial} + 1);
    unsigned flags = record.failed ? failed_flag : 0U;
    if (!record.failed && !all_finite(outputs)) flags |= incomplete_flag;
    if (record.stale) flags |= stale_flag;
    if (repeat) flags |= repeat_flag;
    // An older model's result is no answer to a pending trial.
    const TrialNumber number =
        record.stale ? pending_.take(record.number) : pending_.finish(x, record.number);
    append(x_, x);
    append(outputs_, outputs);
    append(entries_, {record.duration, number, record.revision});
    append(flags_, static_cast<std::uint8_t>(flags));
    all_flags_ |= flags;
    index_.add(quick_hash(x), trial);
    return trial;
}

std::uint64_t Trials::fingerprint(TrialId count) const {
    std::uint64_t hash = hash_of(std::span(x_).first(count * parameter_count_), noisy_ ? 2 : 1);
    for (TrialId trial = 0; trial < count; ++trial) {
        if (flags_[trial] != 0) hash = mix(mix(hash, trial), flags_[trial]);
        if (failed(trial)) continue;
        // A NaN's bits may change on the way through a file, so a gap counts as just that.
        for (const double& value : outputs(trial)) {
            hash = std::isfinite(value) ? hash_of({&value, 1}, hash) : mix(hash, trial);
        }
    }
    return hash;
}

void Trials::expect(std::uint64_t more) {
    // A budget may be far more than the run will use.
    constexpr std::uint64_t most_numbers = 1U << 21U;
    more = std::min(more, most_numbers / (parameter_count_ + output_count_));
    if (more <= size()) return;  // growing as usual then copies once at most
    const std::size_t all = size() + more;
    x_.reserve(all * parameter_count_);
    outputs_.reserve(all * output_count_);
    entries_.reserve(all);
    flags_.reserve(all);
    if (all > index_.capacity()) reindex(all);
}

void Trials::reindex(std::size_t trials) {
    if (trials > no_trial / 2) throw std::length_error("a study holds at most 3.7 billion trials");
    index_ = HashIndex(trials);
    for (TrialId trial = 0; trial < size(); ++trial) index_.add(quick_hash(x(trial)), trial);
}

}  // namespace evolvent
