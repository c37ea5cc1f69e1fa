#include "evolvent/core/trials.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <stdexcept>

#include "evolvent/support/hash.hpp"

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
